#pragma once

#include <faultline/store.hpp>

#include <optional>

#include "runtime/kernel/ring.hpp"

namespace faultline {

/// What the library's own stores tell the pager beyond Store. A wrapper passes each question on.
class StoreTraits {
 public:
  /// Equal for two stores that have the same bytes.
  struct Identity {
    std::uint64_t device = 0;
    std::uint64_t file = 0;
    const Store* object = nullptr;  ///< For a store that is no file.

    friend bool operator==(const Identity&, const Identity&) = default;
  };

  /// For a store of the user's these say that it is itself, and works only synchronously.
  static Identity identity_of(const Store& store);
  static bool is_asynchronous(const Store& store);
  /// Completes `request` so that io_uring can do it. False leaves it to read or write.
  static bool describe(const Store& store, Ring::Request& request);
  /// Takes the store for this process alone, or gives it up. False if another process has it.
  static bool set_claimed(const Store& store, bool claimed);

 protected:
  ~StoreTraits() = default;

 private:
  static const StoreTraits* of(const Store& store) {
    return dynamic_cast<const StoreTraits*>(&store);
  }

  [[nodiscard]] virtual Identity identity() const = 0;
  [[nodiscard]] virtual bool asynchronous() const = 0;
  virtual bool complete(Ring::Request& request) const = 0;
  [[nodiscard]] virtual bool claim(bool claimed) const = 0;
};

inline StoreTraits::Identity StoreTraits::identity_of(const Store& store) {
  const StoreTraits* traits = of(store);
  return traits != nullptr ? traits->identity() : Identity{.object = &store};
}

inline bool StoreTraits::is_asynchronous(const Store& store) {
  const StoreTraits* traits = of(store);
  return traits != nullptr && traits->asynchronous();
}

inline bool StoreTraits::describe(const Store& store, Ring::Request& request) {
  const StoreTraits* traits = of(store);
  return traits != nullptr && traits->complete(request);
}

inline bool StoreTraits::set_claimed(const Store& store, bool claimed) {
  const StoreTraits* traits = of(store);
  return traits == nullptr || traits->claim(claimed);
}

}  // namespace faultline
