#pragma once

#include <cstring>

#include "tools/text/reject.hpp"
#include "tools/traces/input/input.hpp"

namespace faultline::tools {

/// The whole records that `bytes` starts with.
template <typename Record>
std::vector<Record> records_in(std::string_view bytes) {
  std::vector<Record> records(bytes.size() / sizeof(Record));
  if (!records.empty()) std::memcpy(records.data(), bytes.data(), records.size() * sizeof(Record));
  return records;
}

/// A binary input of records that all have one size.
class Records {
 public:
  explicit Records(Input input) : input_(std::move(input)) {}

  /// Hands some records to `visit`, and stops early if that returns false. False at the end. Throws
  /// Error if the input ends inside a record.
  template <typename Record, typename Visit>
  bool take(Visit visit) {
    const std::string_view bytes = input_.peek(sizeof(Record));
    if (bytes.empty()) return false;
    if (bytes.size() < sizeof(Record)) {
      reject("{}: truncated: record {} has {} of its {} bytes", input_.name(), number_ + 1,
             bytes.size(), sizeof(Record));
    }
    std::size_t taken = 0;
    for (bool goes_on = true; goes_on && taken + sizeof(Record) <= bytes.size();
         taken += sizeof(Record)) {
      Record record;
      std::memcpy(&record, bytes.data() + taken, sizeof record);
      goes_on = visit(record);
    }
    number_ += taken / sizeof(Record);
    input_.consume(taken);
    return true;
  }

  /// The record at which take() stopped, for a message.
  [[nodiscard]] std::string quote() const { return fmt::format("record {}", number_); }

 private:
  Input input_;
  std::uint64_t number_ = 0;
};

}  // namespace faultline::tools
