#include <faultline/pager.hpp>

#include "runtime/api/observed_engine.hpp"
#include "runtime/stores/user_file.hpp"

namespace faultline {
namespace {

Access access_of(FileOptions options) { return options.writable ? Access::write : Access::read; }

}  // namespace

Pager::Pager(const PagerOptions& options) : engine_(make_observed_engine(options)) {}

Engine& Pager::engine() const {
  if (!engine_) throw Error(ErrorKind::invalid_argument, "this pager has been moved from");
  return *engine_;
}

Region Pager::map_anonymous(std::size_t size) { return {engine_, engine().map_anonymous(size)}; }

Region Pager::map_file(const std::filesystem::path& path, FileOptions options) {
  return map_file_range(path, {0, to_end_of_file}, options);
}

Region Pager::map_file_range(const std::filesystem::path& path, ByteRange range,
                             FileOptions options) {
  return map_store(open_file_range(path, range, options), access_of(options));
}

Region Pager::map_file_range(int descriptor, ByteRange range, FileOptions options) {
  return map_store(open_file_range(descriptor, range, options), access_of(options));
}

Region Pager::map_store(std::shared_ptr<Store> store, Access access) {
  if (!store) throw Error(ErrorKind::invalid_argument, "map_store needs a store");
  return {engine_, engine().map_store(std::move(store), access)};
}

void Pager::flush() { engine().flush_all(); }
void Pager::resize(std::size_t frames) { engine().resize(frames); }
std::size_t Pager::frames() const { return engine().snapshot().frames; }
std::size_t Pager::page_size() const { return engine().pool().page_size(); }
Stats Pager::stats() const { return engine().snapshot().stats; }

std::string Pager::top_functions(std::size_t most) const {
  engine().pool().refuse_if_inherited();
  return top_functions_of(engine_, most);
}

}  // namespace faultline
