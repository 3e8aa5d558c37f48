#include "runtime/kernel/thread_probe.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <csignal>
#include <cstring>
#include <span>

#include "policies/base/random.hpp"
#include "runtime/kernel/descriptor.hpp"
#include "runtime/kernel/mapping_list.hpp"
#include "runtime/kernel/message.hpp"

namespace faultline {
namespace {

std::string_view read_task_file(pid_t thread, std::string_view name, std::span<char> into) {
  Message path;
  path << "/proc/self/task/" << static_cast<std::uint64_t>(thread) << "/" << name
       << std::string_view("\0", 1);
  const Descriptor file(::open(path.text().data(), O_RDONLY | O_CLOEXEC));
  const ssize_t length = file ? ::read(file.get(), into.data(), into.size()) : 0;
  return {into.data(), static_cast<std::size_t>(std::max<ssize_t>(length, 0))};
}

std::uint64_t hexadecimal(std::string_view text) {
  std::uint64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value, 16);
  return value;
}

/// The number after `label` in one of the thread's files.
std::optional<std::uint64_t> task_figure(pid_t thread, std::string_view file,
                                         std::string_view label, int base) {
  std::array<char, 4096> buffer;
  const std::string_view text = read_task_file(thread, file, buffer);
  const std::size_t found = text.find(label);
  if (found == std::string_view::npos) return std::nullopt;
  const std::size_t at = std::min(text.find_first_not_of(" \t", found + label.size()), text.size());
  std::uint64_t value = 0;
  std::from_chars(text.data() + at, text.data() + text.size(), value, base);
  return value;
}

bool signal_set_has(pid_t thread, std::string_view label, int signal) {
  return (task_figure(thread, "status", label, 16).value_or(0) >> (signal - 1) & 1) != 0;
}

bool is_in_write(std::string_view line) {
  long number = -1;
  std::from_chars(line.data(), line.data() + line.size(), number);
  return number == SYS_write || number == SYS_writev || number == SYS_pwrite64 ||
         number == SYS_pwritev || number == SYS_pwritev2;
}

}  // namespace

std::optional<BlockedThread> probe_blocked_thread(pid_t thread, int attempts) noexcept {
  // A fault is announced a moment before its thread sleeps.
  for (int attempt = 0; attempt < attempts; ++attempt, ::sched_yield()) {
    std::array<char, 256> buffer;
    // "NUMBER ARGUMENTS... 0xSP 0xPC", with a number of -1 outside a system call; or "running".
    const std::string_view line = read_task_file(thread, "syscall", buffer);
    if (line.empty()) break;
    const std::size_t last = line.rfind(" 0x");
    if (last == std::string_view::npos) continue;
    return BlockedThread{.stack_pointer = hexadecimal(line.substr(line.rfind(" 0x", last - 1) + 3)),
                         .program_counter = hexadecimal(line.substr(last + 3)),
                         .in_system_call = line.front() != '-',
                         .call = std::hash<std::string_view>{}(line),
                         .writes_finished = is_in_write(line)
                                                ? task_figure(thread, "io", "syscw:", 10)
                                                : std::nullopt};
  }
  return std::nullopt;
}

int last_core_of(pid_t thread) noexcept {
  constexpr int fields_after_name = 37;
  std::array<char, 1024> buffer;
  const std::string_view line = read_task_file(thread, "stat", buffer);
  std::size_t at = line.rfind(')');
  for (int field = 0; field < fields_after_name && at != std::string_view::npos; ++field) {
    at = line.find(' ', at + 1);
  }
  int core = -1;
  if (at != std::string_view::npos) std::from_chars(&line[at] + 1, line.data() + line.size(), core);
  return core;
}

bool blocks_signal(pid_t thread, int signal) noexcept {
  return signal_set_has(thread, "SigBlk:", signal);
}

bool has_signal_pending(pid_t thread, int signal) noexcept {
  return signal_set_has(thread, "SigPnd:", signal);
}

bool sleeps_interruptibly(pid_t thread) noexcept {
  std::array<char, 64> buffer;
  const std::string_view line = read_task_file(thread, "stat", buffer);
  const std::size_t name_end = line.rfind(')');
  return name_end != std::string_view::npos && line.substr(name_end).starts_with(") S");
}

bool has_room_for_signal(std::uintptr_t stack_pointer) noexcept {
  constexpr std::uintptr_t room = 32 << 10;
  const std::optional<ListedMapping> stack = mapping_around(stack_pointer);
  return stack && (stack->is_main_stack ||
                   (stack->follows_guard && stack_pointer >= stack->range.start + room));
}

bool is_thread_of_this_process(pid_t thread) noexcept {
  return ::tgkill(::getpid(), thread, 0) == 0;
}

std::uint64_t bytes_pinned_by_kernel() noexcept {
  return task_figure(::gettid(), "status", "VmPin:", 10).value_or(0) << 10;
}

#if defined(__x86_64__)

const bool can_read_signal_context = true;

bool may_span_distant_pages(std::uintptr_t program_counter) noexcept {
  // Through the kernel, since code can be execute-only or end just before an unmapped page.
  std::array<unsigned char, 16> code{};
  const iovec to{code.data(), code.size()};
  const iovec from{reinterpret_cast<void*>(program_counter), code.size()};
  if (::process_vm_readv(::getpid(), &to, 1, &from, 1, 0) <= 0) return true;

  constexpr std::array prefixes{0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3};
  const auto* opcode = std::find_if_not(code.begin(), code.end() - 3, [&](unsigned char byte) {
    return (byte & 0xf0) == 0x40 || std::ranges::count(prefixes, byte) > 0;
  });
  const int extension = opcode[1] >> 3 & 7;
  const bool string_operation = opcode[0] >= 0xa4 && opcode[0] <= 0xa7;
  const bool stack_and_memory = opcode[0] == 0x8f || (opcode[0] == 0xff && extension % 4 == 2);
  const bool saves_state = opcode[0] == 0x0f && (opcode[1] == 0xae || opcode[1] == 0xc7);
  return string_operation || stack_and_memory || saves_state;
}

std::uint64_t fingerprint(const ucontext_t& context) noexcept {
  std::uint64_t hash = 0;
  for (int index = 0; index <= REG_RIP; ++index) {
    hash = mix64(hash + static_cast<std::uint64_t>(context.uc_mcontext.gregs[index]));
  }
  return hash;
}

bool faulted_on_write(const ucontext_t& context) noexcept {
  return (context.uc_mcontext.gregs[REG_ERR] & 2) != 0;
}

#elif defined(__aarch64__)

const bool can_read_signal_context = true;

bool may_span_distant_pages(std::uintptr_t) noexcept { return false; }

std::uint64_t fingerprint(const ucontext_t& context) noexcept {
  std::uint64_t hash = mix64(context.uc_mcontext.pc);
  for (const std::uint64_t value : context.uc_mcontext.regs) hash = mix64(hash + value);
  return mix64(hash + context.uc_mcontext.sp);
}

bool faulted_on_write(const ucontext_t& context) noexcept {
  constexpr std::uint64_t data_abort = 0x24, write = 1 << 6, cache_maintenance = 1 << 8;
  // The kernel puts the exception's syndrome among the records that follow the registers.
  const std::span records(context.uc_mcontext.__reserved);
  esr_context record{};
  for (std::size_t at = 0; at + sizeof record <= records.size(); at += record.head.size) {
    std::memcpy(&record, &records[at], sizeof record);
    if (record.head.size == 0) break;
    if (record.head.magic != ESR_MAGIC) continue;
    return (record.esr >> 26 & 0x3f) == data_abort &&
           (record.esr & (write | cache_maintenance)) == write;
  }
  return false;
}

#else

const bool can_read_signal_context = false;
bool may_span_distant_pages(std::uintptr_t) noexcept { return false; }
std::uint64_t fingerprint(const ucontext_t&) noexcept { return 0; }
bool faulted_on_write(const ucontext_t&) noexcept { return false; }

#endif

}  // namespace faultline
