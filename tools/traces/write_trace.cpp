#include "tools/traces/write_trace.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>
#include <exception>

#include "tools/text/reject.hpp"
#include "tools/traces/footprint.hpp"
#include "tools/traces/formats/oracle_general.hpp"

namespace faultline::tools {
namespace {

template <typename Visit>
void for_each_page(const Trace& trace, Visit visit) {
  const auto cursor = trace.open();
  for (auto batch = cursor->next(); !batch.empty(); batch = cursor->next()) {
    const auto details = cursor->details();
    for (std::size_t i = 0; i < batch.size(); ++i) {
      for (PageId page = 0; page < batch[i].pages; ++page) {
        visit(batch[i].page + page, batch[i].write, details.empty() ? EntryDetail{} : details[i]);
      }
    }
  }
}

/// What the first pass learns.
struct Survey {
  Survey(const Trace& trace, bool wants_next_accesses) {
    boost::unordered_flat_map<PageId, std::size_t> latest;
    for_each_page(trace, [&](PageId page, bool write, EntryDetail detail) {
      has_writes |= write;
      has_wide_details |= detail.time > UINT32_MAX || detail.bytes > UINT32_MAX;
      if (!wants_next_accesses) return;
      const auto [entry, is_new] = latest.try_emplace(page, next_accesses.size());
      if (!is_new) {
        next_accesses[std::exchange(entry->second, next_accesses.size())] =
            std::ssize(next_accesses) + 1;
      }
      next_accesses.push_back(-1);
      if (next_accesses.size() > max_held_references) {
        reject("{}: oracleGeneral is written for at most {} references", trace.name(),
               max_held_references);
      }
    });
  }

  std::deque<std::int64_t> next_accesses;
  bool has_writes = false;
  bool has_wide_details = false;
};

std::uint32_t saturated(std::uint64_t value) {
  return static_cast<std::uint32_t>(std::min<std::uint64_t>(value, UINT32_MAX));
}

class Compressor {
 public:
  Compressor(int filter, const ByteSink& sink) : sink_(sink) {
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    if (!archive_ || !entry) throw std::bad_alloc();
    archive_entry_set_filetype(entry.get(), AE_IFREG);
    check(archive_write_add_filter(archive_.get(), filter));
    check(archive_write_set_format_raw(archive_.get()));
    check(archive_write_set_bytes_in_last_block(archive_.get(), 1));
    check(archive_write_open(archive_.get(), this, nullptr, deliver, nullptr));
    check(archive_write_header(archive_.get(), entry.get()));
  }
  Compressor(const Compressor&) = delete;
  Compressor& operator=(const Compressor&) = delete;
  /// Freeing flushes, which must not reach the sink after a failure.
  ~Compressor() { abandoned_ = true; }

  void write(std::string_view bytes) {
    check(archive_write_data(archive_.get(), bytes.data(), bytes.size()));
  }
  void finish() { check(archive_write_close(archive_.get())); }

 private:
  static la_ssize_t deliver(archive* /*writer*/, void* context, const void* block, size_t size) {
    auto& self = *static_cast<Compressor*>(context);
    try {
      if (!self.abandoned_) self.sink_({static_cast<const char*>(block), size});
    } catch (...) {
      self.failure_ = std::current_exception();  // It must not unwind through C.
      self.abandoned_ = true;
    }
    return static_cast<la_ssize_t>(size);
  }

  void check(la_ssize_t status) const {
    if (failure_) std::rethrow_exception(failure_);
    if (status >= 0) return;
    const char* cause = archive_error_string(archive_.get());
    throw Error(ErrorKind::io, fmt::format("cannot compress: {}", cause != nullptr ? cause : ""));
  }

  const ByteSink& sink_;
  std::exception_ptr failure_;
  bool abandoned_ = false;
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_write_new(), archive_write_free};
};

}  // namespace

void write_trace(const Trace& trace, std::string_view format, std::size_t page_size,
                 const ByteSink& sink, const std::function<void(std::string_view)>& notify) {
  constexpr std::size_t block_size = std::size_t{256} << 10;
  const bool is_oracle = format == "oracleGeneral";
  const bool is_table = format == "csv";
  const Survey survey(trace, is_oracle);
  if (notify && survey.has_writes && !is_table) {
    notify(fmt::format("format {} has no operations, so writes become reads", format));
  }
  if (notify && survey.has_wide_details && is_oracle) {
    notify("oracleGeneral holds times and sizes in 32 bits; larger ones become 2^32-1");
  }

  std::string block = is_table ? "time,id,size,op\n" : "";
  std::size_t index = 0;
  for_each_page(trace, [&](PageId page, bool write, EntryDetail detail) {
    const std::uint64_t bytes = detail.bytes > 0 ? detail.bytes : page_size;
    if (is_oracle) {
      const OracleRecord record{saturated(detail.time), page, saturated(bytes),
                                survey.next_accesses.at(index++)};
      block.append(reinterpret_cast<const char*>(&record), sizeof record);
    } else if (is_table) {
      block += fmt::format("{},{},{},{}\n", detail.time, page, bytes, write ? 'W' : 'R');
    } else {
      block.append(std::to_string(page)).push_back('\n');
    }
    if (block.size() < block_size) return;
    sink(block);
    block.clear();
  });
  sink(block);
}

void with_compression_for(std::string_view path, const ByteSink& sink,
                          const std::function<void(const ByteSink&)>& write) {
  const int filter = path.ends_with(".gz")    ? ARCHIVE_FILTER_GZIP
                     : path.ends_with(".xz")  ? ARCHIVE_FILTER_XZ
                     : path.ends_with(".zst") ? ARCHIVE_FILTER_ZSTD
                                              : ARCHIVE_FILTER_NONE;
  if (filter == ARCHIVE_FILTER_NONE) return write(sink);
  Compressor compressor(filter, sink);
  write([&](std::string_view bytes) { compressor.write(bytes); });
  compressor.finish();
}

}  // namespace faultline::tools
