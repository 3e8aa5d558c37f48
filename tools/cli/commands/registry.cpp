#include "tools/cli/command.hpp"

namespace faultline::tools {

FAULTLINE_REGISTRY(Command, all_commands, "command", replay_command, sim_command, run_command,
                   compare_command, report_command, smoothness_command, reproduce_command,
                   convert_command, policies_command, doctor_command, bench_command)

}  // namespace faultline::tools
