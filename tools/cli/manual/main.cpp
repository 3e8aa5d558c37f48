#include <faultline/error.hpp>

#include "tools/cli/output.hpp"
#include "tools/manual/manual.hpp"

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
