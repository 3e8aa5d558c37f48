#include <faultline/error.hpp>
#include <faultline/store.hpp>

#include <sys/prctl.h>

#include <thread>

#include "runtime/stores/store_traits.hpp"

namespace faultline {
namespace {

class SlowedStore final : public Store, public StoreTraits {
 public:
  SlowedStore(std::shared_ptr<Store> store, std::chrono::nanoseconds latency)
      : store_(std::move(store)), latency_(latency) {}

  [[nodiscard]] std::string name() const override { return store_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return store_->size(); }
  std::error_code read(std::uint64_t offset, std::span<std::byte> into) noexcept override {
    wait();
    return store_->read(offset, into);
  }
  std::error_code write(std::uint64_t offset, std::span<const std::byte> from) noexcept override {
    wait();
    return store_->write(offset, from);
  }
  std::error_code sync() noexcept override { return store_->sync(); }
  void discard(std::uint64_t offset, std::uint64_t length) noexcept override {
    store_->discard(offset, length);
  }

 private:
  [[nodiscard]] StoreIdentity identity() const override { return identity_of(*store_); }
  [[nodiscard]] bool is_asynchronous() const override {
    return faultline::is_asynchronous(*store_);
  }
  bool fill_in(Ring::Request& request) const override {
    request.delay += latency_;
    return faultline::fill_in(*store_, request);
  }
  [[nodiscard]] bool set_claimed(bool claimed) const override {
    return faultline::set_claimed(*store_, claimed);
  }

  void wait() const noexcept {
    // The default timer slack would add 50 us to every sleep.
    const int slack = ::prctl(PR_GET_TIMERSLACK);
    ::prctl(PR_SET_TIMERSLACK, 1UL);
    std::this_thread::sleep_for(latency_);
    ::prctl(PR_SET_TIMERSLACK, static_cast<unsigned long>(slack));
  }

  std::shared_ptr<Store> store_;
  std::chrono::nanoseconds latency_;
};

}  // namespace

std::shared_ptr<Store> slowed_store(std::shared_ptr<Store> store,
                                    std::chrono::nanoseconds latency) {
  if (!store) throw Error(ErrorKind::invalid_argument, "slowed_store needs a store to wrap");
  if (latency.count() <= 0) return store;
  return std::make_shared<SlowedStore>(std::move(store), latency);
}

}  // namespace faultline
