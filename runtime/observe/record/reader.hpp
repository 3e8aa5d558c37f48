#pragma once

#include <deque>

#include "policies/base/page_map.hpp"
#include "runtime/observe/record/format.hpp"

namespace faultline::recording {

/// Turns the bytes of a recording into what its program did. A first write becomes part of the
/// page's reference, and a discard becomes one for each page in use.
class Reader {
 public:
  /// Takes the header off `bytes`. Throws Error, as all of these do for a damaged recording.
  explicit Reader(std::string_view& bytes);

  [[nodiscard]] const Header& header() const { return header_; }
  /// Whether read() must come before next().
  [[nodiscard]] bool needs_bytes() const { return !ended_ && waiting_.size() <= held_back; }
  /// Takes one event off `bytes`, which are more than longest_event unless the file ends there.
  void read(std::string_view& bytes);
  /// Nothing at the end. A discard has a count only where a process has called exec.
  std::optional<Event> next();
  /// Says so, if the bytes have ended too soon.
  [[nodiscard]] std::optional<std::string> warning_if_cut_short() const;

 private:
  /// A first write changes an earlier reference, so this many are held back.
  static constexpr std::size_t held_back = std::size_t{1} << 20;

  void apply(const Event& event, bool is_last);
  void refer(Kind kind, PageId page);
  void free_pages(PageId first, std::uint64_t count);
  [[noreturn]] void reject_damage(const std::string& cause) const;

  Header header_;
  Codec codec_;
  Checksum checksum_;
  std::uint64_t offset_ = 0;
  std::uint64_t events_ = 0;
  bool ended_ = false;
  bool is_cut_short_ = false;
  std::deque<Event> waiting_;
  std::uint64_t handed_on_ = 0;
  PageMap<std::uint64_t> last_reference_;  // Counted from the first event of all.
};

}  // namespace faultline::recording
