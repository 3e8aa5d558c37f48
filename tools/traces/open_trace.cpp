#include "tools/traces/open_trace.hpp"

#include <filesystem>
#include <set>

#include "tools/traces/formats/detect.hpp"
#include "tools/traces/workload.hpp"

namespace faultline::tools {
namespace {

class FileTrace final : public Trace {
 public:
  FileTrace(const std::string& path, const TraceOptions& options)
      : path_(path), source_(path, options.passes), options_(options) {
    if (options_.format == "auto") options_.format.clear();
    options_.notify = [this, notify = options.notify](std::string_view message) {
      const std::lock_guard lock(notices_mutex_);
      if (notify && notices_.emplace(message).second) notify(message);
    };
    format_ = format_named_in(options_);
    Input input = open_input();
    const Sample sample(input);
    if (sample.bytes.empty()) reject("{}: the trace is empty", sample.name);
    format_ = &choose_format(sample, options_);
    first_pass_ = format_->open(std::move(input), options_);
    origin_ = first_pass_->origin();
  }

  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] std::optional<recording::Origin> origin() const override { return origin_; }

  [[nodiscard]] std::unique_ptr<Cursor> open() const override {
    if (const std::lock_guard lock(first_pass_mutex_); first_pass_) return std::move(first_pass_);
    return format_->open(open_input(), options_);
  }

  [[nodiscard]] std::string label(PageId page) const override {
    const std::lock_guard lock(labels_mutex_);
    if (!finished_pass_) {
      auto pass = open();
      while (!pass->next().empty()) {
      }
      finished_pass_ = std::move(pass);
    }
    return finished_pass_->label(page);
  }

 private:
  [[nodiscard]] Input open_input() const {
    Input input = unpacked(source_.open());
    // Small binary ids would pass for UTF-32.
    if (format_ != nullptr && format_->family == Family::binary) return input;
    return as_utf8(std::move(input));
  }

  std::string path_;
  mutable Source source_;
  TraceOptions options_;
  const TraceFormat* format_ = nullptr;
  std::optional<recording::Origin> origin_;

  std::mutex notices_mutex_;
  std::set<std::string> notices_;
  mutable std::mutex first_pass_mutex_;
  mutable std::unique_ptr<Cursor> first_pass_;  // Begun for detection, which a pipe cannot repeat.
  mutable std::mutex labels_mutex_;
  mutable std::unique_ptr<Cursor> finished_pass_;
};

}  // namespace

std::unique_ptr<Trace> open_trace(const std::string& source, const TraceOptions& options) {
  std::error_code unknown;
  if (source != "-" && !std::filesystem::exists(source, unknown) && looks_like_workload(source)) {
    if (!options.format.empty() || options.columns != ColumnChoice{} || options.units != Units{} ||
        options.sizes) {
      reject("{} is a generated workload, which has no format, columns, units or sizes",
             in_quotes(source));
    }
    return make_workload(source);
  }
  return std::make_unique<FileTrace>(source, options);
}

}  // namespace faultline::tools
