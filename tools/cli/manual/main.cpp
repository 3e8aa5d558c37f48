#include <faultline/error.hpp>

#include "tools/cli/manual/manual.hpp"
#include "tools/text/output.hpp"

int main(int argc, char** argv) {
  using namespace faultline::tools;
  if (argc != 3) {
    note("usage: faultline_manual MANUAL_PAGE BASH_COMPLETION");
    return 2;
  }
  try {
    OutputFile(argv[1]).write(manual_page());
    OutputFile(argv[2]).write(bash_completion());
    return 0;
  } catch (const faultline::Error& error) {
    note(error.what());
    return 1;
  }
}
