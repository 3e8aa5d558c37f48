#pragma once

#include <faultline/store.hpp>

#include "runtime/kernel/ring.hpp"

namespace faultline {

/// Equal for two stores that use the same storage.
struct StoreIdentity {
  std::uint64_t device = 0;
  std::uint64_t file = 0;
  const Store* object = nullptr;  ///< For a store that is no file.

  friend bool operator==(const StoreIdentity&, const StoreIdentity&) = default;
};

/// What the library's own stores tell the pager beyond Store. A wrapper passes each question on,
/// through the functions below.
class StoreTraits {
 public:
  [[nodiscard]] virtual StoreIdentity identity() const = 0;
  /// Whether io_uring may move its bytes, without a call of read or write.
  [[nodiscard]] virtual bool is_asynchronous() const = 0;
  /// Fills in the file and the delay of such a request. False leaves this one to read or write.
  virtual bool fill_in(Ring::Request& request) const = 0;
  /// Takes the store for this process alone, or gives it up. False if another process has it.
  [[nodiscard]] virtual bool set_claimed(bool claimed) const = 0;

 protected:
  ~StoreTraits() = default;
};

// These ask any store. One without traits is only itself, and works only through read and write.
inline const StoreTraits* traits_of(const Store& store) {
  return dynamic_cast<const StoreTraits*>(&store);
}

inline StoreIdentity identity_of(const Store& store) {
  const StoreTraits* traits = traits_of(store);
  return traits != nullptr ? traits->identity() : StoreIdentity{.object = &store};
}

inline bool is_asynchronous(const Store& store) {
  const StoreTraits* traits = traits_of(store);
  return traits != nullptr && traits->is_asynchronous();
}

inline bool fill_in(const Store& store, Ring::Request& request) {
  return is_asynchronous(store) && traits_of(store)->fill_in(request);
}

inline bool set_claimed(const Store& store, bool claimed) {
  const StoreTraits* traits = traits_of(store);
  return traits == nullptr || traits->set_claimed(claimed);
}

}  // namespace faultline
