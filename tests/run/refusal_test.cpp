#include <unistd.h>

#include "tests/run/paged.hpp"
#include "tests/support/catch.hpp"

namespace faultline::test {
namespace {

namespace fs = std::filesystem;

void check_refused(const Words& options, const std::string& program, const std::string& reason) {
  const PagedOutcome outcome = run_paged(options, {program});
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, containing(reason));
  CHECK(outcome.record.is_null());
}

TEST_CASE("a program that cannot be paged is refused with the reason") {
  const ScratchDir scratch;
  const Words pool{"--frames", "64"};
  check_refused(pool, test_program("static_program"), "statically linked");
  check_refused(pool, test_program("sanitized_malloc"), "a sanitizer's");
  check_refused(pool, "no-such-program", "not found");
  check_refused(pool, scratch.write("text", "words"), "not an executable");

  const fs::path script = scratch.write("script", "#! " + test_program("static_program") + " -x\n");
  fs::permissions(script, fs::perms::owner_all);
  check_refused(pool, script, "the interpreter of");

  const fs::path setuid = scratch.write("setuid", read_file("/bin/true"));
  fs::permissions(setuid, fs::perms::owner_all | fs::perms::set_uid);
  check_refused(pool, setuid, "is setuid");
}

TEST_CASE("a child that cannot be paged runs, and is reported") {
  const PagedOutcome outcome =
      run_paged({"--frames", "64"}, {"env", test_program("static_program")});
  CHECK(outcome.out == "it ran\n");
  CHECK_THAT(outcome.err, containing("unpaged"));
}

TEST_CASE("options that a program cannot run under are refused before it starts") {
  check_refused({}, "date", "--frames N or --memory SIZE");
  check_refused({"--frames", "64,128"}, "date", "one pool size");
  check_refused({"--frames", "64", "--policy", "min"}, "date", "--record");
  check_refused({"--frames", "64", "--track", "declared"}, "date", "--track exact");
  check_refused({"--frames", "64", "--delivery", "signal"}, "date", "--delivery thread");
  check_refused({"--frames", "64", "--store", "/bin/true"}, "date", "not a directory");
  check_refused({"--frames", "64", "--profile-every", "2"}, "date", "needs --profile");
  check_refused({"--frames", "64", "--interval", "1ms"}, "date", "at least 50ms");
}

TEST_CASE("a refused call leaves existing outputs as they were") {
  const ScratchDir scratch;
  const std::string old = scratch.write("old.rec", "precious");
  check_refused({"--frames", "64", "--record", old}, test_program("static_program"),
                "statically linked");
  CHECK(run_paged({"--frames", "64", "--record", old}, {"cat", old}).status == 2);
  CHECK(read_file(old) == "precious");
}

TEST_CASE("an ordinary user's system calls work, or the run is refused with the remedy") {
  // A copy that any user can reach, whose path the loader could not take as it is.
  const ScratchDir scratch;
  fs::permissions(scratch.path(), fs::perms::all);
  const fs::path prefix = scratch.path() / "a prefix";
  for (const char* file :
       {"bin/faultline", "lib/libfaultline_preload.so", "tests/programs/scenarios"}) {
    fs::create_directories((prefix / file).parent_path());
    fs::copy_file(build_dir() / file, prefix / file);
  }
  Words call{prefix / "bin/faultline", "run", "--frames=64", prefix / "tests/programs/scenarios",
             "system_calls"};
  CHECK(run_program(call).out == "passed\n");

  if (::getuid() == 0) {
    call.insert(call.begin(), {"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"});
  }
  const Outcome outcome = run_program(call);
  CHECK(outcome.out == (outcome.status == 0 ? "passed\n" : ""));
  CHECK_THAT(outcome.err,
             containing(outcome.status == 0 ? "evictions" : "vm.unprivileged_userfaultfd=1"));
}

}  // namespace
}  // namespace faultline::test
