#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

struct Dwfl;
struct Dwfl_Module;

namespace faultline {

struct SourceFrame {
  std::string function;
  std::string place;  ///< "file:line", or "binary+0xADDRESS" without debugging information.
};

/// The names in one ELF file, or in the debugging file that is installed for it.
class Symbols {
 public:
  /// A file that cannot be read gives its own name to all of its code.
  explicit Symbols(const std::string& path);

  /// One frame, and before it one for each call that was inlined there, the innermost first.
  [[nodiscard]] std::vector<SourceFrame> frames_at(std::uint64_t address) const;

 private:
  [[nodiscard]] std::string function_at(std::uint64_t address) const;

  std::string file_name_;
  std::unique_ptr<Dwfl, void (*)(Dwfl*)> session_;
  Dwfl_Module* module_ = nullptr;
};

}  // namespace faultline
