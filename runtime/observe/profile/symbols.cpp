#include "runtime/observe/profile/symbols.hpp"

#include <cxxabi.h>
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#define HAVE_DECL_BASENAME 1  // Or libiberty would declare it again, differently.
#include <libiberty/demangle.h>

#include <array>
#include <cctype>
#include <charconv>
#include <cstdlib>

namespace faultline {
namespace {

template <typename T>
using Malloced = std::unique_ptr<T, decltype([](T* memory) { std::free(memory); })>;

// The standard search would also ask debuginfod servers over the network.
const Dwfl_Callbacks local_files_only{.find_elf = dwfl_build_id_find_elf,
                                      .find_debuginfo = dwfl_build_id_find_debuginfo,
                                      .section_address = dwfl_offline_section_address};

/// Without the parameters and what follows them, which make a flame graph unreadable.
std::string without_parameters(std::string name) {
  int open = 0;
  for (std::size_t at = name.rfind(')'); at < name.size(); --at) {
    open += name[at] == ')' ? 1 : name[at] == '(' ? -1 : 0;
    if (open == 0) return name.substr(0, at);
  }
  return name;
}

/// The compiler's copies (f.constprop.0, f.cold) and the versions (f@GLIBC) are all one function.
/// Any other dot belongs to the name, as in Go's main.fill or Rust's a..b.
std::string_view without_suffixes(std::string_view symbol) {
  symbol = symbol.substr(0, symbol.find('@', 1));
  for (const std::string_view kind : {".constprop", ".isra", ".part", ".cold", ".lto_priv",
                                      ".localalias", ".llvm", ".__uniq", ".specialized"}) {
    for (std::size_t at = 0; (at = symbol.find(kind, at + 1)) != std::string_view::npos;) {
      // A Go function may have such a name too, but then no number follows.
      const std::string_view rest = symbol.substr(at + kind.size());
      const bool numbered = rest.size() > 1 && rest[0] == '.' && std::isdigit(rest[1]) != 0;
      if (numbered || (kind == ".cold" && rest.empty())) symbol = symbol.substr(0, at);
    }
  }
  return symbol;
}

std::string readable(std::string_view symbol) {
  std::string name(without_suffixes(symbol));
  // Rust's older names pass for C++'s, so it comes first.
  if (const Malloced<char> rust{::rust_demangle(name.c_str(), DMGL_NO_OPTS)}) return rust.get();
  if (!name.starts_with("_Z")) return name;
  const std::string mangled = name.substr(0, name.find('.'));
  const Malloced<char> demangled(abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr));
  return demangled ? without_parameters(demangled.get()) : name;
}

std::string name_of(Dwarf_Die& function) {
  for (const unsigned key : {DW_AT_linkage_name, DW_AT_name}) {
    Dwarf_Attribute attribute;
    if (const char* name = dwarf_formstring(dwarf_attr_integrate(&function, key, &attribute))) {
      return readable(name);
    }
  }
  return "[inlined]";
}

std::string place_of_call(Dwarf_Die& unit, Dwarf_Die& inlined) {
  const auto number = [&](unsigned key) {
    Dwarf_Attribute attribute;
    Dwarf_Word value = 0;
    dwarf_formudata(dwarf_attr(&inlined, key, &attribute), &value);
    return value;
  };
  Dwarf_Files* files = nullptr;
  dwarf_getsrcfiles(&unit, &files, nullptr);
  const char* file = dwarf_filesrc(files, number(DW_AT_call_file), nullptr, nullptr);
  return std::string(file != nullptr ? file : "?") + ':' + std::to_string(number(DW_AT_call_line));
}

/// Clang writes no index of addresses, and libdw before 0.190 finds nothing without one.
Dwarf_Die* unit_at(Dwfl_Module* module, Dwarf_Addr address, Dwarf_Addr& bias) {
  Dwarf_Die* unit = dwfl_module_addrdie(module, address, &bias);
  if (unit != nullptr && dwarf_haspc(unit, address - bias) > 0) return unit;
  unit = nullptr;
  do {
    unit = dwfl_module_nextcu(module, unit, &bias);
  } while (unit != nullptr && dwarf_haspc(unit, address - bias) <= 0);
  return unit;
}

}  // namespace

Symbols::Symbols(const std::string& path)
    : file_name_(path.substr(path.rfind('/') + 1)),
      session_(dwfl_begin(&local_files_only), dwfl_end) {
  if (!session_) throw std::bad_alloc();
  module_ = dwfl_report_elf(session_.get(), file_name_.c_str(), path.c_str(), -1, 0, true);
  dwfl_report_end(session_.get(), nullptr, nullptr);
}

std::string Symbols::function_at(std::uint64_t address) const {
  GElf_Off offset = 0;
  GElf_Sym symbol;
  const char* name =
      dwfl_module_addrinfo(module_, address, &offset, &symbol, nullptr, nullptr, nullptr);
  // In a stripped file the nearest symbol is usually another function's.
  return name != nullptr && offset < symbol.st_size ? readable(name) : '[' + file_name_ + ']';
}

std::vector<SourceFrame> Symbols::frames_at(std::uint64_t address) const {
  std::vector<SourceFrame> frames;
  std::array<char, 16> digits{};
  std::string place = file_name_ + "+0x";
  place.append(digits.data(), std::to_chars(digits.begin(), digits.end(), address, 16).ptr);
  Dwarf_Addr bias = 0;
  if (Dwarf_Die* unit = unit_at(module_, address, bias)) {
    Dwarf_Line* line = dwarf_getsrc_die(unit, address - bias);
    int number = 0;
    if (const char* file = dwarf_linesrc(line, nullptr, nullptr);
        file != nullptr && dwarf_lineno(line, &number) == 0) {
      place = std::string(file) + ':' + std::to_string(number);
    }
    // The first search leads from an inlined call to its definition, the second to its callers.
    Dwarf_Die* found = nullptr;
    if (dwarf_getscopes(unit, address - bias, &found) > 0) {
      const Malloced<Dwarf_Die> innermost(found);
      const int count = dwarf_getscopes_die(innermost.get(), &found);
      const Malloced<Dwarf_Die> scopes(count > 0 ? found : nullptr);
      for (int i = 0; i < count && dwarf_tag(&found[i]) != DW_TAG_subprogram; ++i) {
        if (dwarf_tag(&found[i]) != DW_TAG_inlined_subroutine) continue;
        frames.push_back({name_of(found[i]), place});
        place = place_of_call(*unit, found[i]);
      }
    }
  }
  frames.push_back({function_at(address), place});
  return frames;
}

}  // namespace faultline
