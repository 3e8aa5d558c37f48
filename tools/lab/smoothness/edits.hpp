// Small changes to a reference string.
#pragma once

#include <faultline/policy.hpp>

#include <array>

#include "policies/base/random.hpp"

namespace faultline::tools {

using Pages = std::vector<PageId>;

enum class EditKind { insertion, deletion, substitution };
/// As options and results spell them, in the order of EditKind.
inline constexpr std::array<std::string_view, 3> edit_names{"insert", "delete", "substitute"};

struct Edit {
  EditKind kind = EditKind::insertion;
  std::size_t position = 0;  ///< In the original, from 0. An insertion goes before it.
  PageId page = 0;           ///< Unused by a deletion.
};

/// In order of position, no two at the same one. So n edits make an edit distance of at most n.
using Edits = std::vector<Edit>;

Pages edited(std::span<const PageId> original, std::span<const Edit> edits);

/// Draws edits to one string. A page that an edit brings in is one from nearby, one from anywhere
/// in the string, or one that the string lacks, with equal chances.
class EditSource {
 public:
  /// `original` must not be empty, and must outlive the source.
  EditSource(std::span<const PageId> original, std::size_t frames, std::vector<EditKind> kinds,
             std::uint64_t seed);

  /// At uniformly random positions. Requires a count of at most the string's length.
  Edits draw(std::size_t count);
  /// The same edits but for one, which moves a little, changes, or goes where the pool is tight.
  Edits vary(Edits edits);

 private:
  void add(Edits& edits, std::size_t position);
  PageId draw_page(std::size_t position);
  std::size_t near(std::size_t position);

  std::span<const PageId> original_;
  std::size_t frames_;
  std::vector<EditKind> kinds_;
  Random random_;
  Pages unused_pages_;
  std::vector<std::size_t> tight_positions_;
};

}  // namespace faultline::tools
