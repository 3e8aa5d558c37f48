// Runs code in a forked child, for tests that expect a fatal signal or give up a privilege.
#pragma once

#include <functional>

#include "tests/support/command.hpp"

namespace faultline::test {

/// What to multiply a time limit or a period by: FAULTLINE_TEST_SLOWDOWN, or else 1.
unsigned slowdown();

/// The child's status is 0 if `body` returns, 1 if it throws (the message goes to standard error),
/// and 128 plus SIGALRM if it hangs.
Outcome in_child(const std::function<void()>& body);

/// An assertion for a child, where Catch2's cannot report. It throws.
void expect(bool condition, const std::string& what);

/// These three change the process for good, so they belong in a child.
void become_ordinary_user();
void forbid_system_call(long number, int error);
void mount_private_tmpfs(const std::string& directory, std::size_t bytes);

}  // namespace faultline::test
