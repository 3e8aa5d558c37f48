#include <unistd.h>

#include <csignal>
#include <fstream>
#include <future>
#include <thread>

#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/child.hpp"

namespace faultline::test {
namespace {

using namespace std::chrono_literals;

/// What the kernel says is resident in the mappings that a userfaultfd watches.
std::uint64_t watched_kib(const std::string& pid) {
  std::ifstream smaps("/proc/" + pid + "/smaps");
  std::uint64_t total = 0;
  std::uint64_t resident = 0;
  for (std::string line; std::getline(smaps, line);) {
    if (line.starts_with("Rss:")) resident = std::stoull(line.substr(4));
    if (line.starts_with("VmFlags:") && line.find(" um") != std::string::npos) total += resident;
  }
  return total;
}

std::uint64_t most_watched_kib_below(const std::string& pid, std::uint64_t pool_kib) {
  std::uint64_t most = watched_kib(pid);
  if (most > pool_kib) {
    // The kernel does not count all mappings at one instant, so a moving page can count twice.
    ::kill(std::stoi(pid), SIGSTOP);
    std::this_thread::sleep_for(20ms * slowdown());
    most = watched_kib(pid);
    ::kill(std::stoi(pid), SIGCONT);
  }
  std::ifstream children("/proc/" + pid + "/task/" + pid + "/children");
  for (std::string child; children >> child;) {
    most = std::max(most, most_watched_kib_below(child, pool_kib));
  }
  return most;
}

void check_in_a_quarter_of_its_heap(const Words& program, const std::string& policy) {
  const Outcome native = run_program(program);
  INFO(native.err);
  REQUIRE(native.status == 0);
  REQUIRE(!native.out.empty());
  const std::uint64_t heap =
      run_paged({"--memory", "4G", "--policy", "fifo"}, program)["peak_resident_frames"];
  const std::uint64_t pool_kib = heap / 4 * page_bytes / 1024;

  std::atomic<bool> running = true;
  auto most_resident = std::async(std::launch::async, [&] {
    std::uint64_t most = 0;
    for (; running; std::this_thread::sleep_for(10ms * slowdown())) {
      most = std::max(most, most_watched_kib_below(std::to_string(::getpid()), pool_kib));
    }
    return most;
  });
  const PagedOutcome paged =
      run_paged({"--frames", std::to_string(heap / 4), "--policy", policy}, program);
  running = false;

  INFO(paged.err);
  CHECK(paged.status == 0);
  CHECK((paged.out == native.out));
  CHECK(paged["evictions"] > 0);
  const std::uint64_t resident_kib = most_resident.get();
  CHECK(resident_kib > 0);
  CHECK(resident_kib <= pool_kib);
}

std::string write_numbers(const ScratchDir& scratch, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += std::to_string(i * 7919L % 100003) + '\n';
  return scratch.write("numbers.txt", text);
}

/// With larger pages, a heap of the same size would leave so few frames that most hits trap.
std::string many_rows() { return std::to_string(6000 * page_bytes / 4_KiB); }

TEST_CASE("sort runs in a quarter of its heap") {
  const ScratchDir scratch;
  // It starts a second thread from 131,072 lines on.
  check_in_a_quarter_of_its_heap({"sort", "--parallel=2", write_numbers(scratch, 132000)}, "fifo");
}

TEST_CASE("xz runs in a quarter of its heap") {
  const ScratchDir scratch;
  check_in_a_quarter_of_its_heap(
      {"xz", "-T2", "-1", "--block-size=16KiB", "-c", write_numbers(scratch, 4000)}, "fifo");
}

TEST_CASE("sqlite3 runs in a quarter of its heap") {
  check_in_a_quarter_of_its_heap(
      {"sqlite3", ":memory:",
       "create table t as with recursive n(i) as (select 1 union all select i + 1 from n where i "
       "< " +
           many_rows() +
           ") select i, printf('%0300d', i) as text from n; select count(*), sum(length(text)), "
           "max(text) from t"},
      "lru");
}

TEST_CASE("perl runs in a quarter of its heap") {
  check_in_a_quarter_of_its_heap({"perl", "-e",
                                  "push @a, $_ x 100 for 1.." + many_rows() +
                                      "; $n += length for @a; print qq($n ), `echo hi`"},
                                 "lru");
}

TEST_CASE("python3 runs in a quarter of its heap, with subprocess and fork") {
  const std::string python = run_program({"python3", "-c", "import sys; print(sys.executable)"})
                                 .lines()
                                 .at(0);  // Past any wrapper script.
  check_in_a_quarter_of_its_heap({python, "-S", "-c", R"py(
import os, subprocess
blocks = [bytes([i % 256]) * 8000 for i in range(1000)]
if os.fork() == 0:
    print(sum(block[-1] for block in blocks), flush=True)
    os._exit(0)
os.wait()
print(subprocess.run(["wc", "-c"], input=blocks[7], capture_output=True).stdout))py"},
                                 "fifo");
}

TEST_CASE("g++ runs in a quarter of its heap") {
  const ScratchDir scratch;
  const std::string source = scratch.write("square.cpp", "int square(int x) { return x * x; }\n");
  check_in_a_quarter_of_its_heap(
      {"sh", "-c", R"(g++ -c "$0" -o "$0.o" && cat "$0.o" && rm "$0.o")", source}, "fifo");
}

TEST_CASE("a bash pipeline runs in a quarter of its heap") {
  check_in_a_quarter_of_its_heap({"bash", "-c", "seq 20000 | sort -r | (read a; echo $a; cksum)"},
                                 "lru");
}

}  // namespace
}  // namespace faultline::test
