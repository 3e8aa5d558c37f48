#include "runtime/observe/record/format.hpp"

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

}  // namespace

std::array<char, header_size> encode_header(Header header) {
  std::array<char, header_size> bytes{};
  std::size_t at = magic.copy(bytes.data(), magic.size());
  for (const std::uint32_t field : {header.version, header.page_size}) {
    for (unsigned shift = 0; shift < 32; shift += 8)
      bytes[at++] = static_cast<char>(field >> shift);
  }
  return bytes;
}

Header decode_header(std::string_view bytes) {
  const auto field = [&](std::size_t at) {
    std::uint32_t value = 0;
    for (std::size_t i = 4; i-- > 0;)
      value = value << 8 | static_cast<unsigned char>(bytes[at + i]);
    return value;
  };
  return {field(magic.size()), field(magic.size() + 4)};
}

char* Codec::encode(const Event& event, char* out) noexcept {
  const auto tag = static_cast<unsigned>(event.kind);
  if (event.kind == Kind::end) return put_number(event.count, out, kind_bits, tag);
  out = put_number(zigzag(event.page - previous_), out, kind_bits, tag);
  previous_ = event.page;
  return event.kind == Kind::discard ? put_number(event.count, out) : out;
}

std::optional<Event> Codec::decode(std::string_view& bytes) {
  if (bytes.empty()) return std::nullopt;
  Event event{static_cast<Kind>(bytes.front() & ((1 << kind_bits) - 1))};
  if (event.kind > Kind::end) throw Error(ErrorKind::invalid_argument, "unknown kind of event");
  std::string_view rest = bytes;
  const auto number = take_number(rest, kind_bits);
  if (!number) return std::nullopt;
  if (event.kind == Kind::end) {
    event.count = *number;
  } else {
    if (event.kind == Kind::discard) {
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
