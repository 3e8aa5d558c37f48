// Claims with their verdicts, as a part of a report.
#pragma once

#include <string>
#include <vector>

namespace faultline::tools {

enum class Verdict { holds, fails, untested };

struct Claim {
  std::string stated;
  std::string evidence;  ///< What was measured; if untested, why nothing was.
  Verdict verdict = Verdict::untested;
};

struct ClaimList {
  std::string title;
  std::vector<Claim> claims;
};

/// One line: the verdict in brackets, the claim and the evidence.
std::string to_text(const Claim& claim);
std::string to_html(const ClaimList& list);

}  // namespace faultline::tools
