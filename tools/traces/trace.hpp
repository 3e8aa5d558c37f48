#pragma once

#include <faultline/policy.hpp>

#include <string>
#include <utility>

#include "runtime/observe/record/format.hpp"

namespace faultline::tools {

/// One access of a trace: a page, or an object of several adjacent pages.
struct TraceEntry {
  PageId page = 0;
  std::uint32_t pages = 1;
  bool write = false;

  /// No access: a recorded program has freed the page, so that it leaves the pool.
  static TraceEntry freeing(PageId page) { return {page, 0}; }
  [[nodiscard]] bool frees() const { return pages == 0; }

  friend bool operator==(const TraceEntry&, const TraceEntry&) = default;
};

/// What some formats say of an access, and no count depends on; 0 where they do not.
struct EntryDetail {
  std::uint64_t time = 0;
  std::uint64_t bytes = 0;
};

/// One pass over a trace.
class Cursor {
 public:
  virtual ~Cursor() = default;
  /// The next accesses, valid until the next call; empty at the end. Throws Error for bad input.
  virtual std::span<const TraceEntry> next() = 0;
  /// One for each access of the last batch, or none at all.
  [[nodiscard]] virtual std::span<const EntryDetail> details() const { return {}; }
  /// A page that this pass has met, as the user wrote it.
  [[nodiscard]] virtual std::string label(PageId page) const { return std::to_string(page); }
  [[nodiscard]] virtual std::optional<recording::Origin> origin() const { return std::nullopt; }
};

/// A sequence of accesses that can be read any number of times, by several threads at once.
class Trace {
 public:
  virtual ~Trace() = default;
  /// As results and reports name it.
  [[nodiscard]] virtual std::string name() const = 0;
  /// The trace must outlive the cursor.
  [[nodiscard]] virtual std::unique_ptr<Cursor> open() const = 0;
  /// A page as the user wrote it.
  [[nodiscard]] virtual std::string label(PageId page) const { return std::to_string(page); }
  /// The pool that recorded it, if it is a recording that says so.
  [[nodiscard]] virtual std::optional<recording::Origin> origin() const { return std::nullopt; }

  /// Visits the accesses, and passes over the freed pages.
  template <typename Visit>
  void for_each(Visit&& visit) const {
    for_each(visit, [](PageId) {});
  }
  template <typename Visit, typename Free>
  void for_each(Visit&& visit, Free&& free) const {
    const auto cursor = open();
    for (auto batch = cursor->next(); !batch.empty(); batch = cursor->next()) {
      for (const TraceEntry& access : batch) {
        if (access.frees()) [[unlikely]] {
          free(access.page);
        } else {
          visit(access);
        }
      }
    }
  }
};

/// Another trace, read through a cursor of the subclass's own.
class TraceView : public Trace {
 public:
  /// `source` must outlive this.
  explicit TraceView(const Trace& source) : source_(&source) {}

  [[nodiscard]] std::string name() const override { return source_->name(); }
  [[nodiscard]] std::string label(PageId page) const override { return source_->label(page); }
  [[nodiscard]] std::optional<recording::Origin> origin() const override {
    return source_->origin();
  }

 protected:
  [[nodiscard]] const Trace& source() const { return *source_; }

 private:
  const Trace* source_;
};

class MemoryTrace final : public Trace {
 public:
  MemoryTrace(std::string name, std::vector<TraceEntry> accesses)
      : name_(std::move(name)), accesses_(std::move(accesses)) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::unique_ptr<Cursor> open() const override {
    return std::make_unique<WholeCursor>(accesses_);
  }
  [[nodiscard]] std::span<const TraceEntry> accesses() const { return accesses_; }

 private:
  struct WholeCursor final : Cursor {
    explicit WholeCursor(std::span<const TraceEntry> all) : rest(all) {}
    std::span<const TraceEntry> next() override { return std::exchange(rest, {}); }
    std::span<const TraceEntry> rest;
  };

  std::string name_;
  std::vector<TraceEntry> accesses_;
};

}  // namespace faultline::tools
