#include "runtime/observe/profile/registers.hpp"

namespace faultline {

Registers registers_in(const ucontext_t& context) noexcept {
  Registers registers;
  std::size_t number = 0;
#if defined(__x86_64__)
  for (const int index :
       {REG_RAX, REG_RDX, REG_RCX, REG_RBX, REG_RSI, REG_RDI, REG_RBP, REG_RSP, REG_R8, REG_R9,
        REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15, REG_RIP}) {
    registers.values[number++] = static_cast<std::uint64_t>(context.uc_mcontext.gregs[index]);
  }
#else
  for (const auto value : context.uc_mcontext.regs) registers.values[number++] = value;
  registers.values[Registers::stack_pointer] = context.uc_mcontext.sp;
  registers.values[Registers::program_counter] = context.uc_mcontext.pc;
#endif
  return registers;
}

Registers registers_in(const BlockedThread& blocked) noexcept {
  Registers registers{.in_system_call = blocked.in_system_call};
  registers.values[Registers::program_counter] = blocked.program_counter;
  registers.values[Registers::stack_pointer] = blocked.stack_pointer;
  return registers;
}

}  // namespace faultline
