#include "policies/base/errors.hpp"

#include <faultline/error.hpp>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace faultline {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
      diagonal = std::exchange(row[i], std::min({replaced, row[i] + 1, row[i - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

void reject_argument(const std::string& message) {
  throw Error(ErrorKind::invalid_argument, message);
}

void reject_name(std::string_view kind, std::string_view name,
                 std::span<const std::string> choices) {
  reject_argument("unknown " + std::string(kind) + " \"" + std::string(name) + '"' +
                  suggestion(name, choices) + "; choose from " + comma_separated(choices));
}

std::string suggestion(std::string_view word, std::span<const std::string> names) {
  std::string text;
  std::size_t least = 3;
  for (const std::string& name : names) {
    const std::size_t distance = edit_distance(word, name);
    if (distance >= least) continue;
    least = distance;
    text = " (did you mean " + name + "?)";
  }
  return text;
}

}  // namespace faultline
