#include <ostream>
#include <string>

#include "policies/residency/stat_fields.hpp"

namespace faultline {

Stats operator-(const Stats& later, const Stats& earlier) {
  Stats difference = later;
  for (const StatField& field : stat_fields) {
    if (!field.is_level) difference.*field.member -= earlier.*field.member;
  }
  return difference;
}

std::ostream& operator<<(std::ostream& out, const Stats& stats) {
  constexpr std::size_t name_width = 23;
  for (const StatField& field : stat_fields) {
    out << field.name << std::string(name_width - field.name.size(), ' ') << stats.*field.member
        << '\n';
  }
  return out;
}

}  // namespace faultline
