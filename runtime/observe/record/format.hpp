// The bytes of a recording, as docs/recording.md gives them.
#pragma once

#include <faultline/policy.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace faultline::recording {

inline constexpr std::string_view magic{
    "\x89"
    "FLREC\r\n"};
inline constexpr std::uint32_t version = 3;
inline constexpr std::size_t longest_event = 20;
/// Under `run` a page is its address over the page size, plus this times its process's number.
inline constexpr PageId pages_a_process = PageId{1} << 36;

/// What made a recording. Versions 1 and 2 do not say.
struct Subject {
  enum class Maker : std::uint8_t { unknown, library, run };

  Maker maker = Maker::unknown;
  std::string program{};    ///< The name of its file.
  std::uint64_t bytes = 0;  ///< The size of that.

  static Subject of(Maker maker, const std::filesystem::path& executable);
  friend bool operator==(const Subject&, const Subject&) = default;
};

/// The pool that made a recording. It decides which references the recording lacks.
struct Origin {
  std::uint64_t frames = 0;
  std::uint64_t seed = 0;
  std::string tracking{};  ///< As --track names it, never `auto`.
  std::string policy{};    ///< Each text is cut off at longest_text bytes.
  std::string prefetch{};
  Subject subject{};
};
inline constexpr std::size_t longest_text = 255;

struct Header {
  std::uint32_t page_size = 0;
  std::optional<Origin> origin{};  ///< Version 1 has none.
};

enum class Kind : std::uint8_t {
  read,
  write,
  first_write,  ///< To a page that was mapped already, so not a reference.
  discard,      ///< `count` pages lost their content.
  end,          ///< `count` is the number of events before this one.
  /// The heap gave free pages back once a thread had freed `count` bytes. The thread's number
  /// stands in the place of a page.
  trim,
  checksum,  ///< `count` is that of all the bytes before this event.
};

struct Event {
  Kind kind = Kind::read;
  PageId page = 0;
  std::uint64_t count = 0;

  friend bool operator==(const Event&, const Event&) = default;
};

std::string encode_header(std::size_t page_size, const Origin& origin);
/// Takes the header off bytes that start with the magic. Throws Error if they end within it, or
/// for an unknown version.
Header decode_header(std::string_view& bytes);

/// FNV-1a, of 32 bits.
class Checksum {
 public:
  void add(std::string_view bytes) noexcept {
    for (const char byte : bytes) value_ = (value_ ^ static_cast<unsigned char>(byte)) * 16777619;
  }
  [[nodiscard]] std::uint32_t value() const { return value_; }

 private:
  std::uint32_t value_ = 2166136261;
};

/// Pages are stored as differences, so one of these sees all events of a file, in order.
class Codec {
 public:
  /// Writes at most longest_event bytes, and returns their end.
  char* encode(const Event& event, char* out) noexcept;
  /// Takes one event off the front, or leaves `bytes` alone if they end within it. Throws Error for
  /// bytes that encode() cannot have written.
  std::optional<Event> decode(std::string_view& bytes);

 private:
  PageId previous_ = 0;
};

}  // namespace faultline::recording
