// CSV, TSV and their kin, with a column of ids or of byte offsets.
#include "tools/traces/formats/table.hpp"

#include <algorithm>

#include "tools/traces/formats/devices.hpp"
#include "tools/traces/formats/id_tables.hpp"
#include "tools/traces/formats/layout_match.hpp"
#include "tools/traces/formats/table_cells.hpp"
#include "tools/traces/formats/table_units.hpp"

namespace faultline::tools {
namespace {

constexpr std::uint64_t max_repeats = std::uint64_t{1} << 24;
constexpr std::size_t many_rows = 10;

/// As in "Consider this page reference string:".
bool is_headed_by_sentence(const TableShape& shape) {
  return !shape.header.empty() && shape.header.back().ends_with(':') &&
         !shape.header.front().ends_with(':') && shape.rows.size() < many_rows;
}

/// By its header and its separators, whatever its cells hold.
Likeness likeness_by_shape(const Sample& sample, const TableShape& shape) {
  if (shape.width == 1) {
    const bool holds_offsets = !shape.header.empty() && role_of(shape.header[0]) == Role::offset;
    return holds_offsets ? Likeness::certain : Likeness::none;
  }
  const auto is_known = [](std::string_view name) { return role_of(name) != Role::other; };
  const auto known = std::ranges::count_if(shape.header, is_known);
  // Words set apart by spaces are likelier a title or a textbook's string, unless they are many.
  if (shape.separator == ' ') {
    if (is_headed_by_sentence(shape)) return Likeness::none;
    if (known >= 2 && !shape.rows.empty()) return Likeness::certain;
    const bool is_table =
        (shape.rows.size() >= many_rows && shape.rows.size() + 1 >= sample.lines.size()) ||
        (shape.rows.size() >= 2 && (known > 0 || lone_operation_column(shape)));
    return is_table ? Likeness::possible : Likeness::none;
  }
  if (known >= 2 || (known > 0 && !shape.rows.empty())) return Likeness::certain;
  const std::size_t rows = shape.rows.size() + (shape.header.empty() ? 0 : 1);
  const bool has_one_column = std::ranges::all_of(shape.rows, [](const Row& row) {
    return std::ranges::count(row, std::string_view{}) + 1 == std::ssize(row);
  });
  return shape.is_regular && rows >= 2 && !has_one_column ? Likeness::possible : Likeness::none;
}

Likeness resembles_table(const Sample& sample) {
  if (!sample.is_text) return Likeness::none;
  const TableShape shape = shape_with_layout(sample, {});
  if (shape.layout != nullptr) return Likeness::certain;
  const bool has_records =
      shape.separator == ' ' && shape.width > 1 && !is_headed_by_sentence(shape) &&
      shape.rows.size() + 1 >= sample.lines.size() && has_unlike_columns(shape);
  return std::max(likeness_by_shape(sample, shape),
                  has_records ? Likeness::possible : Likeness::none);
}

bool has_opaque_ids(const TableShape& shape, std::optional<std::size_t> column) {
  return shape.layout != nullptr && shape.layout->has_opaque_ids &&
         shape.layout->column_of(Role::id) == column;
}

bool column_holds_names(const TableShape& shape, std::optional<std::size_t> column) {
  if (column && has_opaque_ids(shape, column)) return true;
  Row cells;
  for (const Row& row : shape.rows) {
    if (column && !row[*column].empty()) cells.push_back(row[*column]);
  }
  return are_names(cells);
}

class TableReader final : public Reader {
 public:
  TableReader(Input input, const Sample& sample, const TraceOptions& chosen)
      : TableReader(std::move(input), sample, chosen, shape_with_layout(sample, chosen)) {}

  [[nodiscard]] std::string label(PageId page) const override {
    const auto [id, index] = objects_.owner_of(page);
    const auto [device, own_id] = devices_.origin_of(id);
    return fmt::format("{}{}{}", device, ids_.label(own_id),
                       index == 0 ? "" : fmt::format("+{}", index));
  }

 private:
  TableReader(Input input, const Sample& sample, const TraceOptions& chosen,
              const TableShape& shape)
      : Reader(sample, chosen),
        separator_(shape.separator),
        last_heading_(shape.last_heading),
        header_(shape.header.begin(), shape.header.end()),
        layout_(shape.layout),
        columns_(columns_of(shape, name(), chosen)),
        units_(units_of(shape, columns_, name(), chosen)),
        ids_(column_holds_names(shape, columns_.id), chosen, has_opaque_ids(shape, columns_.id)),
        objects_(name(), chosen),
        lines_(std::move(input)) {
    for (std::size_t i = 0; i < shape.width; ++i) titles_.push_back(column_title(shape, i));
    // Empty columns at the right come from trailing separators, which some rows may lack.
    least_cells_ = layout_ != nullptr ? layout_->least_cells() : shape.width;
    while (least_cells_ > 1 && !header_.empty() && header_[least_cells_ - 1].empty())
      --least_cells_;
    announce();
  }

  void announce() const {
    std::string found = fmt::format("format {}", layout_ != nullptr   ? layout_->format->name
                                                 : separator_ == '\t' ? "tsv"
                                                                      : "csv");
    const auto mention = [&](const char* what, std::optional<std::size_t> column,
                             std::uint64_t unit = 1) {
      if (!column) return;
      found += fmt::format(", {} in column {}", what, titles_[*column]);
      if (unit != 1) found += fmt::format(" ({})", unit_name(unit, options().page_size));
    };
    mention("ids", columns_.id);
    mention(columns_.hex_offsets ? "hexadecimal offsets"
            : units_.offset == 1 ? "byte offsets"
                                 : "offsets",
            columns_.offset, units_.offset);
    mention("lengths", columns_.length, units_.length);
    mention("sizes", columns_.size, units_.length);
    mention("operations", columns_.operation);
    mention("repeat counts", columns_.repeats);
    for (const std::size_t& device : columns_.devices) {
      found +=
          (&device == columns_.devices.data() ? ", devices in column " : " and ") + titles_[device];
    }
    notify(found);
  }

  [[nodiscard]] std::string source() const override { return lines_.quote(); }

  bool read_more() override {
    if (repeats_left_ > 0) {
      --repeats_left_;
      add_row();
      return true;
    }
    const auto line = lines_.next();
    if (!line || lines_.number() <= last_heading_ || !holds_data(*line)) return line.has_value();
    if (!split_row(*line, separator_, cells_)) split_row_over_lines(*line);
    if (std::ranges::equal(cells_, header_)) return true;  // Joined files repeat it.
    while (cells_.size() > titles_.size() && cells_.back().empty()) cells_.pop_back();
    if (layout_ != nullptr) layout_->absorb_surplus(cells_);
    const bool takes_more = layout_ != nullptr && layout_->surplus == TableLayout::Surplus::ignored;
    if (cells_.size() < least_cells_ || (cells_.size() > titles_.size() && !takes_more)) {
      lines_.reject("the row has {} of the table's {} columns", cells_.size(), titles_.size());
    }
    cells_.resize(titles_.size());
    if (!columns_.repeats) {
      add_row();
    } else if ((repeats_left_ = number(*columns_.repeats)) > max_repeats) {
      lines_.reject("a repeat count of {} is past the limit of {}", repeats_left_, max_repeats);
    }
    return true;
  }

  void split_row_over_lines(std::string_view first) {
    constexpr int most_lines = 100;
    const std::uint64_t start = lines_.number();
    joined_ = first;
    for (int count = 1; !split_row(joined_, separator_, cells_); ++count) {
      const auto more = lines_.next();
      if (!more || count == most_lines || joined_.size() > longest_line) {
        reject("{}:{}: a quote is never closed", name(), start);
      }
      joined_.append("\n").append(*more);
    }
  }

  void add_row() {
    const bool write = columns_.operation && is_write(*columns_.operation);
    EntryDetail detail;
    if (columns_.offset) {
      const std::uint64_t offset = number(*columns_.offset, columns_.hex_offsets);
      const std::uint64_t length =
          columns_.length ? in_bytes(number(*columns_.length), units_.length, lines_) : 1;
      add_pages(on_device(pages_of(in_bytes(offset, units_.offset, lines_), length, lines_)),
                write);
    } else if (columns_.id) {
      const std::uint64_t id = on_device({ids_.parse(cell(*columns_.id), lines_), 1}).first;
      if (columns_.size && !is_left_out(*columns_.size)) {
        detail.bytes = in_bytes(number(*columns_.size), units_.length, lines_);
      }
      const TraceEntry access = options().sizes ? objects_.place(id, detail.bytes) : TraceEntry{id};
      add(access.page, write, access.pages);
    }
    if (columns_.time && options().details) detail.time = parse_time(cells_[*columns_.time]);
    describe(detail);
  }

  PageRange on_device(PageRange pages) {
    if (columns_.devices.empty()) return pages;
    const bool is_in_layout = layout_ != nullptr && options().columns.device.empty();
    device_.clear();
    for (const std::size_t column : columns_.devices) {
      if (!device_.empty()) device_ += ',';
      device_ += cell(column);
      if (is_in_layout && !layout_->columns[column].holds(cells_[column])) {
        lines_.reject("column {} holds {}, not a device's number", titles_[column],
                      in_quotes(cells_[column]));
      }
    }
    return devices_.place(device_, pages, lines_);
  }

  [[nodiscard]] bool is_left_out(std::size_t column) const {
    return column >= least_cells_ && cells_[column].empty();
  }

  [[nodiscard]] std::string_view cell(std::size_t column) const {
    if (cells_[column].empty()) lines_.reject("column {} is empty", titles_[column]);
    return cells_[column];
  }

  [[nodiscard]] std::uint64_t number(std::size_t column, bool hex = false) const {
    if (const auto value = hex ? parse_hex(cell(column)) : parse_number(cell(column)))
      return *value;
    lines_.reject("column {} holds {}, not a whole number from 0 to 2^64-1", titles_[column],
                  in_quotes(cell(column)));
  }

  bool is_write(std::size_t column) {
    const std::string_view text = cell(column);
    if (text == last_read_) return false;
    if (text == last_write_) return true;
    if (const Operation operation = parse_operation_cell(text); operation != Operation::unknown) {
      (operation == Operation::write ? last_write_ : last_read_) = text;
      return operation == Operation::write;
    }
    lines_.reject(
        "column {} holds {}, which is neither a read nor a write; remove such rows, or "
        "count every row as a read with --op-column none",
        titles_[column], in_quotes(cell(column)));
  }

  char separator_;
  std::uint64_t last_heading_;
  std::vector<std::string> header_;
  std::vector<std::string> titles_;
  std::size_t least_cells_ = 0;
  const TableLayout* layout_;
  TableColumns columns_;
  Units units_;
  IdParser ids_;
  ObjectLayout objects_;
  Lines lines_;
  Row cells_;
  std::string joined_;
  std::string last_read_, last_write_;  // Their spellings, which are slow to look up.
  std::uint64_t repeats_left_ = 0;      // Of the row in `cells_`.
  Devices devices_;
  std::string device_;
};

}  // namespace

Likeness resembles_table_of_names(const Sample& sample) {
  return sample.is_text ? likeness_by_shape(sample, shape_of(sample, {})) : Likeness::none;
}

std::unique_ptr<Cursor> open_table(Input input, const TraceOptions& options) {
  return open_reader<TableReader>(std::move(input), options);
}

extern const TraceFormat table_format{.name = "csv",
                                      .aliases = "tsv table",
                                      .family = Family::table,
                                      .resembles = resembles_table,
                                      .open = open_table};

}  // namespace faultline::tools
