// Numbers as users write them. Each parser throws Error, naming `what`, for any other text.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

namespace faultline::tools {

std::uint64_t parse_integer(std::string_view what, std::string_view text, std::uint64_t least,
                            std::uint64_t most);
double parse_real(std::string_view what, std::string_view text, double least, double most);
/// "2.5%" is 2.5, and 100 is the most. Requires a text that ends in %.
double parse_percentage(std::string_view what, std::string_view text, double least = 1e-6);
/// "4096", "4K", "1.5GiB": every unit is a power of 1024.
std::uint64_t parse_bytes(std::string_view what, std::string_view text);
/// "100us", "1.5ms", "2s", "0".
std::chrono::nanoseconds parse_duration(std::string_view what, std::string_view text);

/// "1.5 MiB"
std::string format_bytes(std::uint64_t bytes);
/// "12.3 ms"
std::string format_seconds(double seconds);

}  // namespace faultline::tools
