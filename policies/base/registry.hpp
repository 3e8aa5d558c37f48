#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "policies/base/errors.hpp"

namespace faultline {

/// Whether `word` is one of the words of `list`, which spaces separate.
constexpr bool is_among(std::string_view word, std::string_view list) {
  if (word.empty() || word.find(' ') != std::string_view::npos) return false;
  for (auto at = list.find(word); at != std::string_view::npos; at = list.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) return true;
  }
  return false;
}

/// The things of one kind that a user selects by name, in the order in which help lists them.
/// An Entry has a `name`, and may have `aliases` that spaces separate, all in lower case.
template <typename Entry>
class Registry : public std::span<const Entry* const> {
 public:
  /// `kind` names them in messages ("policy").
  template <const Entry&... entries>
  static Registry of(std::string_view kind) {
    static constexpr std::array all{&entries...};
    return Registry(kind, all);
  }

  /// Takes the name in any case. Null if there is none.
  [[nodiscard]] const Entry* find(std::string_view written) const {
    std::string name(written);
    for (char& letter : name) {
      if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    for (const Entry* entry : *this) {
      if (entry->name == name) return entry;
      if constexpr (requires { entry->aliases; }) {
        if (is_among(name, entry->aliases)) return entry;
      }
    }
    return nullptr;
  }

  /// Throws Error, with the choices, if there is none.
  [[nodiscard]] const Entry& named(std::string_view name) const {
    if (const Entry* entry = find(name)) return *entry;
    reject_name(kind_, name, names());
  }

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all;
    for (const Entry* entry : *this) all.emplace_back(entry->name);
    return all;
  }

 private:
  Registry(std::string_view kind, std::span<const Entry* const> entries)
      : std::span<const Entry* const>(entries), kind_(kind) {}

  std::string_view kind_;
};

}  // namespace faultline

/// Defines `Registry<Entry> function()` over the listed objects, each of which its own file defines
/// as `extern const Entry`. A list needs no constructor to run, so it works inside a program's
/// first malloc, and it makes the linker keep every entry of a static library.
#define FAULTLINE_REGISTRY(Entry, function, kind, ...) \
  extern const Entry __VA_ARGS__;                      \
  Registry<Entry> function() { return Registry<Entry>::of<__VA_ARGS__>(kind); }
