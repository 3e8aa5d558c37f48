// How a list of ids is written, as far as its start tells.
#pragma once

#include "tools/traces/formats/format.hpp"

namespace faultline::tools {

struct IdList {
  struct Line {
    Sample::Line source;
    std::vector<std::string> words;
  };

  std::uint64_t last_heading = 0;  ///< The number of that line, if there is one.
  std::vector<Line> headings;      ///< Those that were guessed to be such.
  bool is_named_column = false;    ///< Whether a heading says that ids follow.
  std::vector<Line> body;
  bool has_closing_settings = false;  ///< Whether lines such as "frames = 3" are left out.
  bool is_exercise = false;           ///< Whether its lines need plain_list().
  bool has_marks = false;             ///< Whether its words need marked_id().
  bool has_names = false;
  /// Whether it is an exercise whose punctuation and marks --format ids makes part of the names.
  bool is_taken_literally = false;

  [[nodiscard]] std::vector<std::string_view> words() const;
};

IdList survey_ids(const Sample& sample, const TraceOptions& options);

/// For a list that is no exercise: drops only "Reference string: " and the brackets of "[7, 0, 1]",
/// since other punctuation may be part of a name.
std::string_view without_decoration(std::string_view line, bool is_first);

/// Throws Error, with the option that settles it, unless the text looks like a list of ids.
void require_evidence(const IdList& list, const std::string& trace_name);

}  // namespace faultline::tools
