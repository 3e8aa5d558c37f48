#include "tools/report/claims.hpp"

#include <fmt/format.h>

#include "tools/text/display.hpp"

namespace faultline::tools {
namespace {

std::string_view in_words(Verdict verdict) {
  if (verdict == Verdict::untested) return "untested";
  return verdict == Verdict::holds ? "holds" : "does not hold";
}

}  // namespace

std::string to_text(const Claim& claim) {
  return fmt::format("[{}] Claim: {}. {}: {}.", in_words(claim.verdict), claim.stated,
                     claim.verdict == Verdict::untested ? "Reason" : "Measured", claim.evidence);
}

std::string to_html(const ClaimList& list) {
  std::string html = fmt::format("<h3 class=\"claims\">{}</h3>\n", escape_markup(list.title));
  html += R"(<table class="claims"><thead><tr><th scope="col">verdict</th>)"
          R"(<th scope="col">claim</th><th scope="col">evidence</th></tr></thead><tbody>)";
  for (const Claim& claim : list.claims) {
    html += fmt::format(R"(<tr><td data-verdict="{0}">{0}</td><td>{1}</td><td>{2}</td></tr>)"
                        "\n",
                        in_words(claim.verdict), escape_markup(claim.stated),
                        escape_markup(claim.evidence));
  }
  return html + "</tbody></table>\n";
}

}  // namespace faultline::tools
