#include "runtime/observe/record/format.hpp"

#include <algorithm>
#include <utility>

namespace faultline::recording {
namespace {

constexpr unsigned more_follows = 0x80;
constexpr unsigned kind_bits = 3;

// A number takes the low seven bits of each byte, least significant first, except for the
// `reserved` lowest bits of the first byte, which hold `tag`.
char* put_number(std::uint64_t number, char* out, unsigned reserved = 0, unsigned tag = 0) {
  do {
    const auto bits = static_cast<unsigned>(number << reserved & 0x7f) | tag;
    number >>= 7 - reserved;
    *out++ = static_cast<char>(number != 0 ? bits | more_follows : bits);
    reserved = tag = 0;
  } while (number != 0);
  return out;
}

std::optional<std::uint64_t> take_number(std::string_view& bytes, unsigned reserved = 0) {
  std::uint64_t number = 0;
  for (unsigned shift = 0; !bytes.empty(); shift += 7 - reserved, reserved = 0) {
    const auto byte = static_cast<unsigned char>(bytes.front());
    bytes.remove_prefix(1);
    const std::uint64_t bits = (byte & 0x7fU) >> reserved;
    if (shift >= 64 || bits << shift >> shift != bits) {
      throw Error(ErrorKind::invalid_argument, "a number has more than 64 bits");
    }
    number |= bits << shift;
    if ((byte & more_follows) == 0) return number;
  }
  return std::nullopt;
}

// Small steps in either direction become small numbers.
std::uint64_t zigzag(std::uint64_t step) { return step << 1 ^ (0 - (step >> 63)); }
std::uint64_t unzigzag(std::uint64_t number) { return number >> 1 ^ (0 - (number & 1)); }

void put_field(std::uint64_t field, std::size_t size, std::string& out) {
  for (; size > 0; --size, field >>= 8) out += static_cast<char>(field);
}

std::string_view take_bytes(std::string_view& bytes, std::size_t size) {
  if (bytes.size() < size) {
    throw Error(ErrorKind::invalid_argument, "the recording is truncated within its header");
  }
  return std::exchange(bytes, bytes.substr(size)).substr(0, size);
}

std::uint64_t take_field(std::string_view& bytes, std::size_t size) {
  const std::string_view taken = take_bytes(bytes, size);
  std::uint64_t field = 0;
  while (size-- > 0) field = field << 8 | static_cast<unsigned char>(taken[size]);
  return field;
}

void put_text(const std::string& text, std::string& out) {
  put_field(std::min(text.size(), longest_text), 1, out);
  out += text.substr(0, longest_text);
}

std::string take_text(std::string_view& bytes) {
  return std::string(take_bytes(bytes, take_field(bytes, 1)));
}

bool has_page(Kind kind) { return kind != Kind::end && kind != Kind::checksum; }
bool has_count(Kind kind) { return kind == Kind::discard || kind == Kind::trim; }

}  // namespace

Subject Subject::of(Maker maker, const std::filesystem::path& executable) {
  std::error_code unknown;
  const std::uintmax_t bytes = std::filesystem::file_size(executable, unknown);
  if (unknown) return {maker};
  return {maker, std::filesystem::canonical(executable, unknown).filename(), bytes};
}

std::string encode_header(std::size_t page_size, const Origin& origin) {
  std::string bytes(magic);
  put_field(version, 4, bytes);
  put_field(page_size, 4, bytes);
  put_field(origin.frames, 8, bytes);
  put_field(origin.seed, 8, bytes);
  for (const std::string* text : {&origin.tracking, &origin.policy, &origin.prefetch}) {
    put_text(*text, bytes);
  }
  put_field(static_cast<std::uint64_t>(origin.subject.maker), 1, bytes);
  put_text(origin.subject.program, bytes);
  put_field(origin.subject.bytes, 8, bytes);
  return bytes;
}

Header decode_header(std::string_view& bytes) {
  take_bytes(bytes, magic.size());
  const std::uint64_t its_version = take_field(bytes, 4);
  Header header{static_cast<std::uint32_t>(take_field(bytes, 4))};
  if (its_version == 0 || its_version > version) {
    throw Error(ErrorKind::invalid_argument, "a recording of version " +
                                                 std::to_string(its_version) +
                                                 ", and this faultline reads up to version " +
                                                 std::to_string(version) + "; use a newer one");
  }
  if (its_version == 1) return header;
  Origin origin{.frames = take_field(bytes, 8), .seed = take_field(bytes, 8)};
  for (std::string* text : {&origin.tracking, &origin.policy, &origin.prefetch}) {
    *text = take_text(bytes);
  }
  if (its_version > 2) {
    origin.subject = {static_cast<Subject::Maker>(take_field(bytes, 1)), take_text(bytes),
                      take_field(bytes, 8)};
  }
  header.origin = std::move(origin);
  return header;
}

char* Codec::encode(const Event& event, char* out) noexcept {
  const auto tag = static_cast<unsigned>(event.kind);
  if (!has_page(event.kind)) return put_number(event.count, out, kind_bits, tag);
  out = put_number(zigzag(event.page - previous_), out, kind_bits, tag);
  previous_ = event.page;
  return has_count(event.kind) ? put_number(event.count, out) : out;
}

std::optional<Event> Codec::decode(std::string_view& bytes) {
  if (bytes.empty()) return std::nullopt;
  Event event{static_cast<Kind>(bytes.front() & ((1 << kind_bits) - 1))};
  if (event.kind > Kind::checksum)
    throw Error(ErrorKind::invalid_argument, "unknown kind of event");
  std::string_view rest = bytes;
  const auto number = take_number(rest, kind_bits);
  if (!number) return std::nullopt;
  if (!has_page(event.kind)) {
    event.count = *number;
  } else {
    if (has_count(event.kind)) {
      const auto count = take_number(rest);
      if (!count) return std::nullopt;
      event.count = *count;
    }
    event.page = previous_ += unzigzag(*number);
  }
  bytes = rest;
  return event;
}

}  // namespace faultline::recording
