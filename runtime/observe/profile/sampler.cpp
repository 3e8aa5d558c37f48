#include "runtime/observe/profile/sampler.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstring>

#include "runtime/kernel/held_thread.hpp"
#include "runtime/kernel/mapping.hpp"

namespace faultline {
namespace {

// Every Nth miss could fall in step with a loop of the program's.
std::uint64_t scrambled(std::uint64_t count) {
  count *= 0x9e3779b97f4a7c15;
  return (count ^ count >> 32) * 0xd6e8feb86659fd93 >> 16;
}

/// The loader has no name for the program, and a relative one for some libraries.
std::string_view absolute_path(std::string_view name, std::span<char> buffer) {
  if (name.starts_with('/') || (!name.empty() && name.find('/') == std::string_view::npos)) {
    return name;
  }
  const ssize_t found = ::readlink(name.empty() ? "/proc/thread-self/exe" : "/proc/thread-self/cwd",
                                   buffer.data(), buffer.size() - 1);
  if (found <= 0) return name;
  auto length = static_cast<std::size_t>(found);
  if (!name.empty()) buffer[length++] = '/';
  return {buffer.data(), length + name.copy(buffer.data() + length, buffer.size() - length)};
}

}  // namespace

StackSampler::StackSampler(StackSink& sink, std::uint64_t every)
    : sink_(&sink), every_(every), modules_(kernel_memory()) {
  if (every == 0) {
    throw Error(ErrorKind::invalid_argument, "a profile samples one miss in 1 or more, not in 0");
  }
}

void StackSampler::sample(pid_t thread, const ucontext_t* context) noexcept {
  if (every_ > 1 && scrambled(++misses_) % every_ != 0) return;
  const std::lock_guard lock(mutex_);
  const Unwinder::Walk walk = context != nullptr
                                  ? unwinder_.walk(registers_in(*context), addresses_)
                                  : walk_from_outside(thread);
  std::size_t depth = 0;
  for (; depth < walk.depth; ++depth) positions_[depth] = position_of(addresses_[depth]);
  if (!walk.complete) positions_[depth++] = {.module = CodePosition::lost_callers};
  sink_->add_stack({positions_.data(), depth}, every_);
}

// Optimised code rarely needs more than the two registers that can be had without a disturbance.
Unwinder::Walk StackSampler::walk_from_outside(pid_t thread) {
  const std::optional<BlockedThread> blocked = probe_blocked_thread(thread, 200);
  if (!blocked) return {};
  Registers registers = registers_in(*blocked);
  const Unwinder::Walk walk = unwinder_.walk(registers, addresses_);
  if (!walk.lacked_register) return walk;
  if (const HeldThread held(thread, *blocked); held.context() != nullptr) {
    return unwinder_.walk(registers_in(*held.context()), addresses_);
  }
  const auto frame_pointer = unwinder_.find_frame_pointer(walk);
  registers.values[Registers::frame_pointer] = frame_pointer;
  return frame_pointer ? unwinder_.walk(registers, addresses_) : walk;
}

CodePosition StackSampler::position_of(std::uint64_t address) {
  dl_find_object object;
  if (::_dl_find_object(reinterpret_cast<void*>(address), &object) != 0) return {};
  const std::string_view name = object.dlfo_link_map->l_name;
  const std::size_t name_hash = std::hash<std::string_view>{}(name);
  auto known = std::ranges::find(modules_, object.dlfo_map_start, &Module::start);
  if (known == modules_.end() || known->name_hash != name_hash) {
    if (known == modules_.end()) known = modules_.emplace(known);
    *known = {object.dlfo_map_start, name_hash, sink_->add_module(absolute_path(name, path_))};
    unwinder_.forget_code();
  }
  return {known->number, address - object.dlfo_link_map->l_addr};
}

}  // namespace faultline
