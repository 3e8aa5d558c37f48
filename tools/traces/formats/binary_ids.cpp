// Ids of 32 or 64 bits, one after the other, in either byte order.
#include <algorithm>
#include <bit>
#include <set>

#include "tools/traces/formats/detect.hpp"
#include "tools/traces/input/records.hpp"

namespace faultline::tools {
namespace {

template <typename Id, std::endian order>
std::uint64_t id_from(Id stored) {
  if constexpr (order == std::endian::native) return stored;
  return __builtin_bswap64(stored) >> (64 - 8 * sizeof(Id));
}

/// Any bytes are such ids. At the right width and order, though, their upper halves vary less.
template <typename Id, std::endian order>
Likeness resembles_binary_ids(const Sample& sample) {
  if (sample.is_text) return Likeness::none;
  constexpr std::size_t half = 4 * sizeof(Id);
  std::set<std::uint64_t> upper;
  std::set<std::uint64_t> lower;
  for (const Id stored : records_in<Id>(sample.bytes.substr(0, 1024))) {
    const std::uint64_t id = id_from<Id, order>(stored);
    upper.insert(id >> half);
    lower.insert(id & ((std::uint64_t{1} << half) - 1));
  }
  const bool fits =
      !upper.empty() && *upper.rbegin() >> (half - 8) == 0 && 2 * upper.size() <= lower.size();
  return fits ? Likeness::conceivable : Likeness::none;
}

template <typename Id, std::endian order>
class BinaryIdsReader final : public Reader {
 public:
  BinaryIdsReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : Reader(sample, chosen), records_(std::move(input)) {
    if (chosen.sizes) reject("{}: --sizes needs a trace with sizes, and this has only ids", name());
    notify(fmt::format("format {}, {}-endian ids of {} bits", format_named_in(chosen)->name,
                       order == std::endian::big ? "big" : "little", 8 * sizeof(Id)));
  }

 private:
  bool read_more() override {
    return records_.take<Id>([&](Id stored) {
      add(id_from<Id, order>(stored), false);
      return !is_full();
    });
  }

  [[nodiscard]] std::string source() const override { return records_.quote(); }

  Records records_;
};

template <typename Id, std::endian order>
constexpr TraceFormat binary_ids(std::string_view name, std::string_view aliases = {}) {
  return {name, aliases, Family::binary, resembles_binary_ids<Id, order>,
          open_reader<BinaryIdsReader<Id, order>>};
}

}  // namespace

extern const TraceFormat u32_format =
    binary_ids<std::uint32_t, std::endian::little>("u32", "u32le");
extern const TraceFormat u64_format =
    binary_ids<std::uint64_t, std::endian::little>("u64", "u64le");
extern const TraceFormat u32be_format = binary_ids<std::uint32_t, std::endian::big>("u32be");
extern const TraceFormat u64be_format = binary_ids<std::uint64_t, std::endian::big>("u64be");

}  // namespace faultline::tools
