// ChampSim's instruction traces. The operands in memory are the references.
#include <algorithm>
#include <array>

#include "tools/traces/formats/format.hpp"
#include "tools/traces/input/records.hpp"

namespace faultline::tools {
namespace {

struct ChampSimRecord {
  std::uint64_t instruction;
  std::uint8_t is_branch;
  std::uint8_t is_taken;
  std::array<std::uint8_t, 6> registers;
  std::array<std::uint64_t, 2> stores;  // An unused place holds 0.
  std::array<std::uint64_t, 4> loads;

  [[nodiscard]] bool has_valid_flags() const { return is_branch <= 1 && is_taken <= 1; }
};
static_assert(sizeof(ChampSimRecord) == 64);

Likeness resembles_champsim(const Sample& sample) {
  const auto records = records_in<ChampSimRecord>(sample.bytes);
  const auto is_instruction = [](const ChampSimRecord& record) {
    return record.instruction != 0 && record.has_valid_flags();
  };
  const auto fills_last_place = [](const ChampSimRecord& record) { return record.loads[3] != 0; };
  const bool fits = std::ranges::all_of(records, is_instruction) &&
                    2 * std::ranges::count_if(records, fills_last_place) < std::ssize(records);
  return fits ? Likeness::conceivable : Likeness::none;
}

class ChampSimReader final : public Reader {
 public:
  ChampSimReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), records_(std::move(input)) {
    notify(fmt::format("format champsim, its loads and stores in pages of {} bytes",
                       chosen.page_size));
  }

 private:
  bool read_more() override {
    bool is_valid = true;
    const bool has_more = records_.take<ChampSimRecord>([&](const ChampSimRecord& record) {
      is_valid = record.has_valid_flags();
      add_operands(record.loads, false);
      add_operands(record.stores, true);
      return is_valid && !is_full();
    });
    if (is_valid) return has_more;
    reject(
        "{}: {} has a branch flag above 1, so it is none of ChampSim's records of 64 bytes; "
        "CloudSuite's longer ones are not read",
        name(), records_.quote());
  }

  void add_operands(std::span<const std::uint64_t> addresses, bool write) {
    for (const std::uint64_t address : addresses) {
      if (address != 0) add(address / options().page_size, write);
    }
  }

  [[nodiscard]] std::string source() const override { return records_.quote(); }

  Records records_;
};

}  // namespace

extern const TraceFormat champsim_format{.name = "champsim",
                                         .family = Family::binary,
                                         .resembles = resembles_champsim,
                                         .open = open_reader<ChampSimReader>};

}  // namespace faultline::tools
