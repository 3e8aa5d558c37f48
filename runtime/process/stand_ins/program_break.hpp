#pragma once

namespace faultline::preload {

/// What syscall(SYS_brk, end) does. Unlike brk(), it leaves glibc's idea of the break as it is.
long move_break_by_system_call(void* end);

}  // namespace faultline::preload
