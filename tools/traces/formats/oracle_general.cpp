#include "tools/traces/formats/oracle_general.hpp"

#include <algorithm>

#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/input/records.hpp"

namespace faultline::tools {
namespace {

bool is_last_access(std::int64_t next) { return next == -1 || next == -2 || next == INT64_MAX; }

/// Whether each record that repeats an id is where the one before said. A piece of a longer trace
/// counts its positions from elsewhere.
bool links_hold(std::span<const OracleRecord> records) {
  boost::unordered_flat_map<std::uint64_t, std::int64_t> promised;
  std::int64_t first_position = 0;
  std::size_t links = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::int64_t next = records[i].next_access;
    const auto [entry, is_new] = promised.try_emplace(std::uint64_t{records[i].id}, next);
    if (is_new) continue;
    const std::int64_t position = std::exchange(entry->second, next) - static_cast<std::int64_t>(i);
    if (links++ > 0 && position != first_position) return false;
    first_position = position;
  }
  // Small plain ids make a link or two by chance, but no sizes.
  return links >= 3 ||
         (links > 0 && records[0].bytes > 0 && (first_position == 0 || first_position == 1));
}

/// For a trace without repeats, a sampled one, and one whose writer left the links out.
bool fields_are_believable(std::span<const OracleRecord> records) {
  std::size_t steps_back = 0;
  bool has_sizes = false;
  bool has_last_access = false;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const std::int64_t next = records[i].next_access;
    const bool points_ahead = next > static_cast<std::int64_t>(i) && next <= UINT32_MAX;
    if (!points_ahead && next != 0 && !is_last_access(next)) return false;
    if (i > 0 && records[i].time < records[i - 1].time) ++steps_back;
    has_sizes |= records[i].bytes > 0;
    has_last_access |= is_last_access(next);
  }
  return has_last_access || (has_sizes && steps_back <= records.size() / 10);
}

/// The format has no signature, so the records must be consistent.
Likeness resembles_oracle_general(const Sample& sample) {
  if (sample.is_text) return Likeness::none;
  if (lower_case(sample.name).find("oraclegeneral") != std::string::npos) return Likeness::likely;
  const auto records = records_in<OracleRecord>(sample.bytes);
  const auto is_in_range = [](const OracleRecord& record) {
    const std::int64_t next = record.next_access;
    return is_last_access(next) || (next >= 0 && next <= std::int64_t{1} << 48);
  };
  if (!std::ranges::all_of(records, is_in_range)) return Likeness::none;
  if (links_hold(records) || fields_are_believable(records)) return Likeness::likely;
  // Plain ids would give no sizes, or else huge positions.
  const auto is_sized = [](const OracleRecord& record) {
    return record.bytes > 0 && record.next_access <= UINT32_MAX;
  };
  const bool fits = !records.empty() && std::ranges::all_of(records, is_sized);
  return fits ? Likeness::conceivable : Likeness::none;
}

class OracleGeneralReader final : public Reader {
 public:
  OracleGeneralReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), records_(std::move(input)), objects_(name(), chosen) {
    notify("format oracleGeneral");
  }

  [[nodiscard]] std::string label(PageId page) const override {
    const auto [id, index] = objects_.owner_of(page);
    return index == 0 ? std::to_string(id) : fmt::format("{}+{}", id, index);
  }

 private:
  [[gnu::flatten]] bool read_more() override {
    return records_.take<OracleRecord>([&](const OracleRecord& record) {
      const TraceEntry access =
          options().sizes ? objects_.place(record.id, record.bytes) : TraceEntry{record.id};
      add(access.page, false, access.pages);
      describe({record.time, record.bytes});
      return !is_full();
    });
  }

  [[nodiscard]] std::string source() const override { return records_.quote(); }

  Records records_;
  ObjectLayout objects_;
};

}  // namespace

extern const TraceFormat oracle_general_format{
    .name = "oracleGeneral",
    .aliases = "oracle oraclegeneral oracle-general oraclegeneralbin",
    .family = Family::binary,
    .resembles = resembles_oracle_general,
    .open = open_reader<OracleGeneralReader>};

}  // namespace faultline::tools
