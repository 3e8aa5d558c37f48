#pragma once

#include <faultline/policy.hpp>

#include <optional>
#include <string>
#include <vector>

namespace faultline {

/// A parsed `name:key=value:key=value`, as policies, schedulers, prefetchers and workloads use.
class Spec final : public Parameters {
 public:
  /// `kind` names the thing in messages ("policy"). Throws Error for a malformed text.
  Spec(std::string_view kind, std::string_view text);

  [[nodiscard]] const std::string& name() const { return name_; }
  std::uint64_t integer(std::string_view key, std::uint64_t fallback, std::uint64_t least,
                        std::uint64_t most) override;
  double real(std::string_view key, double fallback, double least, double most) override;
  std::size_t choice(std::string_view key,
                     std::initializer_list<std::string_view> choices) override;
  /// The value as it was written, if there is one.
  std::optional<std::string_view> text(std::string_view key);

  /// Throws Error, listing the valid keys, if a key was given that nobody has asked for.
  void reject_unknown_keys() const;

 private:
  [[noreturn]] void reject_value(std::string_view key, std::string_view value,
                                 const std::string& expected) const;

  std::string kind_;
  std::string name_;
  std::vector<std::pair<std::string, std::string>> given_;
  std::vector<std::string> asked_;
};

/// The whole of `text` as a decimal number, or nothing.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

}  // namespace faultline
