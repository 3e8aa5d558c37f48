#include "tools/traces/formats/oracle_general.hpp"

#include <cstring>

#include "tools/traces/formats/id_tables.hpp"

namespace faultline::tools {
namespace {

OracleRecord record_at(std::string_view bytes, std::size_t offset) {
  OracleRecord record;
  std::memcpy(&record, bytes.data() + offset, sizeof record);
  return record;
}

/// The format has no signature, but other data seldom has a believable next access throughout.
Likeness resembles_oracle_general(const Sample& sample) {
  if (sample.is_text) return Likeness::none;
  if (lower_case(sample.name).find("oraclegeneral") != std::string::npos) return Likeness::likely;
  const std::string_view bytes = sample.bytes;
  if (bytes.size() < sizeof(OracleRecord) || bytes.find_first_not_of('\0') == std::string::npos) {
    return Likeness::none;
  }
  for (std::size_t at = 0; at + sizeof(OracleRecord) <= bytes.size(); at += sizeof(OracleRecord)) {
    const std::int64_t next = record_at(bytes, at).next_access;
    if (next < -2 || (next > std::int64_t{1} << 48 && next != INT64_MAX)) return Likeness::none;
  }
  return Likeness::likely;
}

class OracleGeneralReader final : public Reader {
 public:
  OracleGeneralReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), input_(std::move(input)), objects_(name(), chosen) {
    if (sample.is_text && !sample.bytes.empty()) {
      reject("{}: this is text, and oracleGeneral is binary; leave out --format", name());
    }
    notify("format oracleGeneral");
  }

  [[nodiscard]] std::string label(PageId page) const override {
    const auto [id, index] = objects_.owner_of(page);
    return index == 0 ? std::to_string(id) : fmt::format("{}+{}", id, index);
  }

 private:
  bool read_more() override {
    const std::string_view bytes = input_.peek(sizeof(OracleRecord));
    if (bytes.empty()) return false;
    if (bytes.size() < sizeof(OracleRecord)) {
      reject("{}: truncated: record {} has {} of its {} bytes", name(), records_ + 1, bytes.size(),
             sizeof(OracleRecord));
    }
    std::size_t taken = 0;
    for (; taken + sizeof(OracleRecord) <= bytes.size() && !is_full();
         taken += sizeof(OracleRecord)) {
      const OracleRecord record = record_at(bytes, taken);
      const TraceEntry access =
          options().sizes ? objects_.place(record.id, record.bytes) : TraceEntry{record.id};
      add(access.page, false, access.pages);
      describe({record.time, record.bytes});
    }
    records_ += taken / sizeof(OracleRecord);
    input_.consume(taken);
    return true;
  }

  Input input_;
  ObjectLayout objects_;
  std::uint64_t records_ = 0;
};

}  // namespace

extern const TraceFormat oracle_general_format{
    .name = "oracleGeneral",
    .aliases = "oracle oraclegeneral oracle-general oraclegeneralbin",
    .resembles = resembles_oracle_general,
    .open = open_reader<OracleGeneralReader>};

}  // namespace faultline::tools
