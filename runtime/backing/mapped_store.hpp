#pragma once

#include <faultline/store.hpp>

#include <mutex>

#include "runtime/kernel/failure.hpp"

namespace faultline {

/// A store that some range of addresses shows. Its name and size are asked once, here.
class MappedStore {
 public:
  explicit MappedStore(std::shared_ptr<Store> store)
      : store_(std::move(store)), name_(store_->name()), size_(store_->size()) {}

  [[nodiscard]] Store& store() const { return *store_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }

  /// The kernel reports a failed sync to one caller and then forgets the data. So syncs take turns,
  /// and once one has failed, all do.
  MaybeFailure sync() {
    const std::lock_guard alone(syncing_);
    if (const std::error_code error = store_->sync()) failed_sync_ = error;
    if (!failed_sync_) return std::nullopt;
    return Failure{ErrorKind::io, Message()
                                      << "cannot make " << name_ << " durable: " << failed_sync_};
  }

 private:
  std::shared_ptr<Store> store_;
  std::string name_;
  std::uint64_t size_;
  std::mutex syncing_;
  std::error_code failed_sync_;
};

}  // namespace faultline
