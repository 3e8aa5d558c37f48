#include <fmt/core.h>

#include "tools/cli/help.hpp"
#include "tools/cli/manual/manual.hpp"
#include "tools/text/strings.hpp"

namespace faultline::tools {
namespace {

constexpr std::string_view opening = R"roff(.nh
.ad l
.SH NAME
faultline \- a userspace pager and page-replacement lab
.SH SYNOPSIS
.B faultline
.I COMMAND
.RI [ options ]
.SH DESCRIPTION
.B faultline
backs a large mapping with a small pool of frames, takes real page faults through
.BR userfaultfd (2),
and lets a replacement policy decide what stays.
It replays traces on real faults, simulates the same decisions, and pages unmodified programs.
Results go to standard output, and messages to standard error.
.PP
.B faultline
.I COMMAND
.B \-\-help
describes one command, and
.B faultline \-\-version
prints the version.
)roff";

constexpr std::string_view closing = R"roff(.SH EXIT STATUS
0 on success, 2 for a bad call or input, 1 for a failure.
.B faultline run
exits as its program did.
.SH ENVIRONMENT
.TP
.B TMPDIR
Where temporary stores are made.
.TP
.B FAULTLINE_LOG
The level of the library's log on standard error, such as debug. The default is warn.
.TP
.B FAULTLINE_WITHOUT
Parts of the kernel to leave unused: io_uring, newer\-kernel, or both.
.SH FILES
These are under the prefix that holds
.IR bin/faultline .
.TP
.I share/faultline/traces
Example traces.
.TP
.I share/doc/faultline
The manual of the library, the policies and the file formats.
.SH SEE ALSO
.BR userfaultfd (2),
.BR io_uring (7)
)roff";

/// Text that roff prints as it is, so that a call can be copied from the page.
std::string roff(std::string_view text) {
  std::string escaped = text.starts_with('.') ? "\\&" : "";
  for (const char letter : text) {
    switch (letter) {
      case '\\':
        escaped += "\\e";
        break;
      case '-':
        escaped += "\\-";
        break;
      case '\'':
        escaped += "\\(aq";
        break;
      case '`':
        escaped += "\\(ga";
        break;
      case '~':
        escaped += "\\(ti";
        break;
      case '^':
        escaped += "\\(ha";
        break;
      default:
        escaped += letter;
    }
  }
  return escaped;
}

std::string entry_for(const Option& option) {
  std::string entry = fmt::format(".TP\n\\fB{}\\fR", roff(option.name));
  if (!option.value.empty()) entry += fmt::format(" \\fI{}\\fR", roff(option.value));
  return entry + '\n' + roff(help_for(option)) + '\n';
}

std::string section_for(const Command& command) {
  std::string section =
      fmt::format(".SH \"faultline {}\"\n\\fB{}\\fR\n", command.name, roff(usage_of(command)));
  for (const std::string_view paragraph : split(command.details, '\n')) {
    if (!paragraph.empty()) section += fmt::format(".PP\n{}\n", roff(paragraph));
  }
  for (const OptionGroup& group : command.groups) {
    section += fmt::format(".SS {}\n", roff(group.title));
    for (const Option& option : group.options) section += entry_for(option);
  }
  if (!command.examples.empty()) section += ".SS Examples\n";
  for (const Example& example : command.examples) {
    section += fmt::format(".TP\n{}:\n\\fB{}\\fR\n", roff(example.purpose), roff(example.call));
  }
  return section;
}

}  // namespace

std::string manual_page() {
  std::string page =
      fmt::format(".TH FAULTLINE 1 \"\" \"faultline {}\" \"User Commands\"\n{}.SH COMMANDS\n",
                  version(), opening);
  for (const Command* command : all_commands()) {
    page += fmt::format(".TP 14\n.B {}\n{}\n", command->name, roff(command->summary));
  }
  for (const Command* command : all_commands()) page += section_for(*command);
  return page.append(closing);
}

}  // namespace faultline::tools
