#include <fcntl.h>
#include <sys/mman.h>

#include <csetjmp>
#include <csignal>
#include <thread>

#include "policies/base/random.hpp"
#include "runtime/kernel/descriptor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/regions.hpp"

namespace faultline::test {
namespace {

sigjmp_buf after_sigbus;
void* volatile sigbus_address = nullptr;

bool throws_on_flush(Region& region, const std::string& cause) {
  try {
    region.flush();
  } catch (const Error& error) {
    return std::string(error.what()).find(cause) != std::string::npos;
  }
  return false;
}

}  // namespace

TEST_CASE("a failed write-back keeps the page, is reported, and is made good later") {
  const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
  std::atomic<int> reports = 0;
  Pager pager({.frames = 8,
               .policy = GENERATE("lru", "mru"),
               .delivery = GENERATE(Delivery::signal, Delivery::thread),
               .on_error = [&](ErrorKind, std::string_view message) {
                 if (message.starts_with("cannot write the faulty store at offset")) ++reports;
               }});
  Region region = pager.map_store(store);
  store->write_error = EIO;
  for (std::size_t page = 20; page < 25; ++page) load(region, page);
  for (std::size_t page = 0; page < 3; ++page) word_of(region, page) = page + 100;
  for (std::size_t page = 3; page < 64; ++page) REQUIRE(load(region, page) == store->word(page));
  CHECK(reports == 1);
  CHECK(pager.stats().writebacks == 0);
  CHECK(pages_in_core(region) <= 8);
  CHECK_THROWS_WITH(region.close(), containing("Input/output error"));

  word_of(region, 1) = load(region, 1) + 100;
  store->write_error = 0;
  region.close();
  std::string expected = patterned(64 * page_bytes);
  const std::array<std::uint64_t, 3> words{100, 201, 102};
  for (std::size_t page = 0; page < 3; ++page) {
    expected.replace(page * page_bytes, 8, reinterpret_cast<const char*>(&words[page]), 8);
  }
  CHECK((store->bytes == expected));
}

TEST_CASE("a pool full of pages that cannot be written fails the fault") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const Outcome outcome = in_child([&] {
    Pager pager({.frames = 4, .delivery = delivery, .swap = memory_store(2 * page_bytes)});
    const Region region = pager.map_anonymous(1_MiB);
    for (std::size_t page = 0; page < 7; ++page) word_of(region, page) = 1;
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK_THAT(outcome.err, containing("No space left on device") && containing("no frame is left"));
}

TEST_CASE("a failed sync is never forgotten") {
  const auto store = std::make_shared<FaultyStore>(page_bytes);
  Pager pager({.frames = 1});
  const Region region = pager.map_store(store);
  store->sync_error = EIO;
  CHECK_THROWS_WITH(pager.flush(), containing("cannot make the faulty store durable"));
  store->sync_error = 0;
  CHECK_THROWS_WITH(pager.flush(), containing("cannot make the faulty store durable"));
}

TEST_CASE("a really full file system loses nothing") {
  const ScratchDir scratch;
  const Outcome outcome = in_child([&] {
    mount_private_tmpfs(scratch.path(), 64 * page_bytes);
    const auto filler = scratch.write("filler", std::string(58 * page_bytes, 'f'));
    const auto path = scratch.write("sparse", "");
    std::filesystem::resize_file(path, 32 * page_bytes);
    // Large pages make the write that fills the disk a short one.
    Pager pager({.frames = 6, .page_size = 4 * page_bytes});
    Region region = pager.map_file(path);
    const std::string content = patterned(16 * page_bytes);
    content.copy(region.as<char>().data(), content.size());
    for (std::size_t page = 16; page < 32; ++page) expect(load(region, page) == 0, "reading on");
    expect(throws_on_flush(region, "No space left on device"), "flush reports it");
    std::filesystem::remove(filler);
    region.flush();
    expect(read_file(path).starts_with(content), "the file is whole");
  });
  CHECK_THAT(outcome.err, containing("sparse at offset") && containing("No space left"));
  CHECK(outcome.status == 0);
}

TEST_CASE("a failed read is SIGBUS after a message that names store and offset") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const bool ignored = GENERATE(false, true);
  const Outcome outcome = in_child([&] {
    if (ignored) ::signal(SIGBUS, SIG_IGN);
    const auto store = std::make_shared<FaultyStore>(64 * page_bytes);
    store->unreadable_offset = 20 * page_bytes;
    Pager pager({.frames = 32, .policy = "fifo", .delivery = delivery, .prefetch = "sequential"});
    const Region region = pager.map_store(store);
    for (std::size_t page = 0; page < 64; ++page) {
      expect(load(region, page) == store->word(page), "right bytes");
    }
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK(outcome.err == "faultline: cannot read the faulty store at offset " +
                           std::to_string(20 * page_bytes) + ": Input/output error\n");
}

TEST_CASE("a program can catch a failed read, and read the page once the store recovers") {
  const Delivery delivery = GENERATE(Delivery::signal, Delivery::thread);
  const Outcome outcome = in_child([&] {
    struct sigaction action {};
    action.sa_flags = SA_SIGINFO;
    action.sa_sigaction = [](int, siginfo_t* info, void*) {
      sigbus_address = info->si_addr;
      siglongjmp(after_sigbus, 1);
    };
    ::sigaction(SIGBUS, &action, nullptr);
    const auto store = std::make_shared<FaultyStore>(4 * page_bytes);
    const Region region = Pager({.frames = 2, .delivery = delivery}).map_store(store);
    store->unreadable_offset = page_bytes;
    if (sigsetjmp(after_sigbus, 1) == 0) load(region, 1);
    expect(sigbus_address == region.data() + page_bytes, "the handler gets the address");

    const Descriptor sink(::memfd_create("sink", 0));
    expect(::write(sink.get(), region.data() + page_bytes, 8) == -1 && errno == EFAULT, "EFAULT");
    store->unreadable_offset = UINT64_MAX;
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    expect(load(region, 1) == store->word(1), "the second try");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a system call fails on an unreadable page although a signal is pending") {
  const Outcome outcome = in_child([] {
    ::signal(SIGUSR1, [](int) {});
    const auto store = std::make_shared<FaultyStore>(page_bytes);
    const Region region =
        Pager({.frames = 2, .on_error = [](ErrorKind, std::string_view) {}}).map_store(store);
    store->unreadable_offset = 0;
    store->blocked_offset = 0;
    const Descriptor sink(::memfd_create("sink", 0));
    std::thread interrupter([&, caller = ::pthread_self()] {
      while (store->blocked_reads == 0) std::this_thread::yield();
      ::pthread_kill(caller, SIGUSR1);
      store->blocked_offset = UINT64_MAX;
    });
    // Only SIGKILL would end a hang inside the kernel.
    std::thread([] {
      std::this_thread::sleep_for(std::chrono::seconds(10));
      ::raise(SIGKILL);
    }).detach();
    const bool failed = ::write(sink.get(), region.data(), 8) == -1 && errno == EFAULT;
    interrupter.join();
    expect(failed, "EFAULT");
  });
  CAPTURE(outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a file truncated under a region is neither read as zeros nor regrown") {
  const ScratchDir scratch;
  const auto path = scratch.write("data", patterned(16 * page_bytes));
  const Outcome outcome = in_child([&] {
    Region region = Pager({.frames = 4}).map_file(path);
    word_of(region, 15) = 1;
    std::filesystem::resize_file(path, 2 * page_bytes);
    expect(throws_on_flush(region, "truncated"), "flush reports it");
    load(region, 8);
  });
  CHECK(outcome.status == 128 + SIGBUS);
  CHECK_THAT(outcome.err, containing("at offset " + std::to_string(8 * page_bytes) +
                                     ": the file was truncated"));
  CHECK(std::filesystem::file_size(path) == 2 * page_bytes);
}

TEST_CASE("after kill -9 the file holds everything up to the last flush") {
  constexpr std::size_t pages = 48;
  const ScratchDir scratch;
  const auto acknowledged = scratch.write("acknowledged", std::string(8, '\0'));
  Random random(5);
  for (int trial = 0; trial < 8; ++trial) {
    const auto path = scratch.write("data", std::string(pages * page_bytes, '\0'));
    const auto lifetime = std::chrono::microseconds(random.below(20'000));
    const Outcome outcome = in_child([&] {
      const Descriptor log(::open(acknowledged.c_str(), O_WRONLY));
      Region region = Pager({.frames = 16}).map_file(path);
      for (std::uint64_t round = 1;; ++round) {
        for (std::size_t page = 0; page < pages; ++page) word_of(region, page * 7 % pages) = round;
        region.flush();
        expect(::pwrite(log.get(), &round, 8, 0) == 8, "logging");
        if (round > 1) continue;
        std::thread([&] {
          std::this_thread::sleep_for(lifetime);
          ::kill(::getpid(), SIGKILL);
        }).detach();
      }
    });
    REQUIRE(outcome.status == 128 + SIGKILL);
    Pager pager({.frames = 4});
    const std::uint64_t flushed = load(pager.map_file(acknowledged), 0);
    const Region survivor = pager.map_file(path);
    for (std::size_t page = 0; page < pages; ++page) REQUIRE(load(survivor, page) - flushed <= 1);
  }
}

}  // namespace faultline::test
