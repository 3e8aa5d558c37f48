#include <algorithm>
#include <nlohmann/json.hpp>

#include "runtime/kernel/ring.hpp"
#include "tools/cli/shared_options.hpp"
#include "tools/report/provenance.hpp"
#include "tools/trial/real_setup.hpp"
#include "tools/trial/record.hpp"

namespace faultline::tools {
namespace {

struct Checkup {
  std::string_view name;
  std::string_view what;
  bool essential;
  /// Tries the thing, and throws Error with the consequence and the remedy if it is lacking.
  void (*attempt)(const RealSetting& place);
};

void require_feature(bool present, const std::string& otherwise) {
  if (!present) throw Error(ErrorKind::unsupported, otherwise);
}

void page_through_one_frame(Delivery delivery) {
  Pager pager({.frames = 1, .delivery = delivery, .swap = memory_store()});
  const Region region = pager.map_anonymous(2 * pager.page_size());
  const std::span<volatile char> bytes = region.as<char>();
  bytes.front() = 'a';
  bytes.back() = 'z';
  require_feature(bytes.front() == 'a' && pager.stats().misses == 3,
                  "pages did not come back as they were stored; do not use this kernel");
}

Userfault open_userfault() { return {false, Features::allowed()}; }

void write_one_page(const RealSetting& place, bool direct) {
  const Mapping page(system_page_size());
  try {
    const auto store = scratch_store({.store = place.store, .direct = direct}, page.size());
    const std::error_code error = store->write(0, {page.data(), page.size()});
    require_feature(!error, "cannot write " + store->name() + ": " + error.message());
  } catch (const Error& error) {
    throw Error(error.kind(),
                std::string(error.what()) + "; choose another with --store or TMPDIR");
  }
}

void open_ring(const RealSetting&) {
  std::error_code error = std::make_error_code(std::errc::operation_not_permitted);
  const bool opened = Features::allowed().io_uring && Ring::open(1, error);
  require_feature(opened,
                  "it is refused (" + error.message() +
                      "), so queues use threads and pread; run `sudo sysctl "
                      "kernel.io_uring_disabled=0`, or allow it in the container's profile");
}

constexpr std::array checkups{
    Checkup{"thread_delivery", "real faults, served by threads", true,
            [](const RealSetting&) { page_through_one_frame(Delivery::thread); }},
    Checkup{"signal_delivery", "real faults, served in the faulting thread", false,
            [](const RealSetting&) { page_through_one_frame(Delivery::signal); }},
    Checkup{"system_call_faults", "faults inside system calls", false,
            [](const RealSetting&) {
              require_feature(open_userfault().serves_system_calls(),
                              std::string("`faultline run` needs them, and library users must pin "
                                          "the buffers of system calls; ") +
                                  kernel_faults_remedy);
            }},
    Checkup{"temporary_store", "a temporary file for evicted pages", true,
            [](const RealSetting& place) { write_one_page(place, false); }},
    Checkup{"direct_io", "O_DIRECT on that file", false,
            [](const RealSetting& place) { write_one_page(place, true); }},
    Checkup{"io_uring", "io_uring, for reading ahead", false, open_ring},
    Checkup{"exact_addresses", "exact fault addresses", false,
            [](const RealSetting&) {
              require_feature(open_userfault().exact_addresses(),
                              "thread delivery is slower to notice an instruction that spans two "
                              "pages, and may mistake a loop for one; it needs Linux 5.18");
            }},
    Checkup{"failing_system_calls", "failing a system call whose page cannot be read", false,
            [](const RealSetting&) {
              require_feature(open_userfault().can_poison(),
                              "under `faultline run` such a call ends the process with SIGBUS "
                              "instead of failing with EFAULT; it needs Linux 6.6");
            }},
    Checkup{"kernel_pins", "noticing pages that the kernel has pinned", false,
            [](const RealSetting&) {
              require_feature(open_userfault().can_take_pages(),
                              "memory that a device, io_uring or another process writes to must "
                              "be kept out of the pool by hand; it needs Linux 6.8");
            }},
    Checkup{"vectored_unmapping", "unmapping many pages in one call", false,
            [](const RealSetting&) {
              require_feature(PageDropper(Features::allowed().newer_than_5_15).vectored(),
                              "a sparse region keeps 4 KiB of page "
                              "table for each 2 MiB that it has touched; it needs Linux 6.15");
            }}};

int examine_machine(const Arguments& arguments) {
  const RealSetting place{.store = arguments.text("--store")};
  const auto json = open_output(arguments, "--json");
  std::string report = Provenance::of_this_process().machine + "\n";
  std::string last_lack;
  int status = 0;
  for (const Checkup& checkup : checkups) {
    std::string lack;
    try {
      checkup.attempt(place);
    } catch (const Error& error) {
      lack = error.what();
      if (checkup.essential) status = 1;
    }
    report += fmt::format("{:<4} {}\n", lack.empty() ? "yes" : "NO", checkup.what);
    if (!lack.empty() && std::exchange(last_lack, lack) != lack) report += "     " + lack + "\n";
    if (!json) continue;
    json->write(json_line({{"schema", result_schema},
                           {"check", checkup.name},
                           {"available", lack.empty()},
                           {"remedy", lack}}));
  }
  if (!json || !json->is_standard_output()) print(report);
  return status;
}

}  // namespace

extern const Command doctor_command{
    .name = "doctor",
    .summary = "try what this kernel and user allow, and give the remedy for each lack",
    .details =
        "The exit status is 1 if real faults cannot be taken. `faultline sim` needs "
        "none of these.",
    .groups = {{"Checks",
                {{"--store", "DIR", "the directory to try (default: the temporary one)"},
                 json_option}}},
    .examples = {{"This machine, as this user", "faultline doctor"}},
    .run = examine_machine};

}  // namespace faultline::tools
