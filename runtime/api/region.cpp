#include <faultline/pager.hpp>

#include "runtime/pager/engine.hpp"

namespace faultline {

struct Pin::Held {
  Held(std::shared_ptr<Engine> of_engine, std::shared_ptr<PagedRegion> of_paged, PageRange pages,
       Access access)
      : engine(std::move(of_engine)), paged(std::move(of_paged)), range(pages) {
    engine->pin(*paged, range, access);
  }
  Held(const Held&) = delete;
  Held& operator=(const Held&) = delete;
  ~Held() {
    if (!engine->pool().inherited()) engine->unpin(*paged, range);
  }

  std::shared_ptr<Engine> engine;
  std::shared_ptr<PagedRegion> paged;
  PageRange range;
};

Pin::Pin(Pin&&) noexcept = default;
Pin& Pin::operator=(Pin&&) noexcept = default;
Pin::~Pin() = default;

Region::Region(std::shared_ptr<Engine> engine, std::shared_ptr<PagedRegion> paged)
    : engine_(std::move(engine)),
      paged_(std::move(paged)),
      bytes_(paged_->mapping.data(), paged_->size) {}

Region::Region(Region&& other) noexcept
    : engine_(std::move(other.engine_)),
      paged_(std::move(other.paged_)),
      bytes_(std::exchange(other.bytes_, {})) {}

Region& Region::operator=(Region&& other) noexcept {
  Region replaced(std::move(other));
  std::swap(engine_, replaced.engine_);
  std::swap(paged_, replaced.paged_);
  std::swap(bytes_, replaced.bytes_);
  return *this;
}

Region::~Region() {
  if (!engine_ || engine_->pool().inherited()) return;
  engine_->withdraw_requests(*paged_);
  try {
    engine_->flush(*paged_, false);
  } catch (const Error& error) {
    engine_->pool().reporter()(
        error.kind(),
        (Message() << "a region was destroyed with unsaved changes: " << error.what()).text());
  }
  engine_->unmap(*paged_);
}

Engine& Region::engine() const {
  if (!engine_) throw Error(ErrorKind::invalid_argument, "this region is not mapped");
  return *engine_;
}

void Region::flush() { engine().flush(*paged_, true); }

void Region::close() {
  if (!engine_) return;
  engine_->withdraw_requests(*paged_);
  flush();
  *this = Region();
}

Pin Region::pin(std::size_t offset, std::size_t length, Access access) {
  engine();
  Pin pin;
  pin.held_ =
      std::make_shared<Pin::Held>(engine_, paged_, pages_touching(*paged_, offset, length), access);
  return pin;
}

void Region::discard(std::size_t offset, std::size_t length) {
  engine().discard(*paged_, pages_within(*paged_, offset, length));
}

void Region::will_need(std::size_t offset, std::size_t length) {
  engine();
  const PageRange pages = pages_touching(*paged_, offset, length);
  engine_->will_need(*paged_, {&pages, 1});
}

// The list may itself be in paged memory, so it is copied before the pool is locked.
void Region::will_need_ranges(std::span<const ByteRange> ranges) {
  engine();
  std::vector<PageRange> pages;
  pages.reserve(ranges.size());
  for (const auto [offset, length] : ranges)
    pages.push_back(pages_touching(*paged_, offset, length));
  engine_->will_need(*paged_, pages);
}

void Region::declare(std::size_t offset, Access access) {
  engine().declare(paged_->page_at(pages_touching(*paged_, offset, 1).first), access, true);
}

Stats Region::stats() const { return engine().stats_of(*paged_); }

}  // namespace faultline
