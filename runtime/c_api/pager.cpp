#include "runtime/c_api/boundary.hpp"

using namespace faultline::c_api;

namespace {

std::shared_ptr<faultline::Store> swap_store_from(const faultline_pager_options& given) {
  const bool direct = (given.flags & FAULTLINE_PAGER_SWAP_DIRECT) != 0;
  const bool describes_file = direct || given.swap_directory != nullptr;
  if ((given.flags & FAULTLINE_PAGER_SWAP_IN_MEMORY) != 0) {
    if (!describes_file) return faultline::memory_store();
    reject_argument("FAULTLINE_PAGER_SWAP_IN_MEMORY",
                    "excludes swap_directory and FAULTLINE_PAGER_SWAP_DIRECT");
  }
  if (!describes_file) return nullptr;
  const char* directory = given.swap_directory != nullptr ? given.swap_directory : "";
  return faultline::temporary_store(faultline::unbounded, directory, direct);
}

faultline::PagerOptions pager_options_from(const faultline_pager_options& given) {
  check_flags(given.flags, FAULTLINE_PAGER_SIGNAL_DELIVERY | FAULTLINE_PAGER_SWAP_IN_MEMORY |
                               FAULTLINE_PAGER_SWAP_DIRECT | FAULTLINE_PAGER_NO_READ_AHEAD);
  faultline::PagerOptions options{.memory = given.memory, .frames = given.frames};
  set_if_given(options.page_size, given.page_size);
  set_if_given(options.policy, given.policy);
  set_if_given(options.track, given.track);
  set_if_given(options.prefetch, given.prefetch);
  set_if_given(options.seed, given.seed);
  set_if_given(options.record, given.record);
  set_if_given(options.profile, given.profile);
  set_if_given(options.profile_every, given.profile_every);
  set_if_given(options.future, given.future);
  options.read_ahead = (given.flags & FAULTLINE_PAGER_NO_READ_AHEAD) == 0;
  if ((given.flags & FAULTLINE_PAGER_SIGNAL_DELIVERY) != 0) {
    options.delivery = faultline::Delivery::signal;
  }
  options.swap = swap_store_from(given);
  if (given.on_error != nullptr) {
    options.on_error = [handler = given.on_error, context = given.on_error_context](
                           faultline::ErrorKind kind, std::string_view message) {
      handler(status_of(kind), c_string(message).data(), context);
    };
  }
  return options;
}

}  // namespace

faultline_status faultline_pager_create(const faultline_pager_options* options,
                                        faultline_pager** pager) {
  return make_handle(pager,
                     [&] { return faultline::Pager(pager_options_from(read_options(options))); });
}

void faultline_pager_destroy(faultline_pager* pager) { delete pager; }

faultline_status faultline_pager_flush(faultline_pager* pager) {
  return guarded([&] { required(pager, "pager").flush(); });
}

faultline_status faultline_pager_resize(faultline_pager* pager, size_t frames) {
  return guarded([&] { required(pager, "pager").resize(frames); });
}

size_t faultline_pager_frames(const faultline_pager* pager) {
  size_t frames = 0;
  guarded([&] { frames = required(pager, "pager").frames(); });
  return frames;
}

size_t faultline_pager_page_size(const faultline_pager* pager) {
  size_t page_size = 0;
  guarded([&] { page_size = required(pager, "pager").page_size(); });
  return page_size;
}
