#include "runtime/observe/record/recorded_future.hpp"

#include <map>

#include "policies/residency/tracking.hpp"
#include "runtime/observe/record/reader.hpp"

namespace faultline::recording {
namespace {

using Maker = Subject::Maker;

void check_fits(const Header& header, std::size_t page_size, const Subject& subject) {
  const auto refuse = [](const std::string& why) { throw Error(ErrorKind::invalid_argument, why); };
  if (header.page_size != page_size) {
    refuse("the recording has a page size of " + std::to_string(header.page_size) +
           " bytes, and this run of " + std::to_string(page_size) +
           "; use the same, or record again");
  }
  const Maker maker = header.origin ? header.origin->subject.maker : Maker::unknown;
  if (maker == Maker::unknown || maker == subject.maker) return;
  refuse(
      "the library and `faultline run` number pages differently, and this recording is the "
      "other's; record again");
}

std::optional<std::string> doubt_of(const Origin& origin, const Subject& subject) {
  const Subject& recorded = origin.subject;
  if (recorded.maker == Maker::unknown && subject.maker == Maker::run) {
    return "the recording is of an earlier release, whose addresses do not repeat; record again";
  }
  if (recorded.maker == Maker::unknown || recorded == subject) return std::nullopt;
  if (recorded.program == subject.program) {
    return "the recording is of another build of the program " + subject.program +
           ", so the run may stray from it";
  }
  return "the recording is of another program (" + recorded.program + ", not " + subject.program +
         "), so the run may stray from it";
}

std::optional<std::string> doubt_of_window(std::span<const RecordedFuture::Part> parts,
                                           std::size_t frames) {
  for (const RecordedFuture::Part& part : parts) {
    const Tape tape(part.tape);
    if (frames >= tape.pages() || frames / 2 >= tape.window() || tape.window() == 1) continue;
    return "the recording hides the hits on the " + std::to_string(tape.window()) +
           " pages mapped last, which is too many for a pool of " + std::to_string(frames) +
           " frames; record in this pool, or with a smaller tracking window";
  }
  return std::nullopt;
}

std::size_t window_of(const Origin& origin, std::size_t pages) {
  if (origin.tracking.empty()) return pages;
  const Tracking tracking = Tracking::parse(origin.tracking);
  if (tracking.mode == Tracking::Mode::declared) return 1;
  const bool has_window = tracking.hides_pages() && tracking.mode != Tracking::Mode::adaptive;
  return has_window ? tracking.window_size(origin.frames, pages) : origin.frames;
}

std::vector<RecordedFuture::Part> parts_in(Reader& reader, std::string_view bytes, Maker maker) {
  struct Unfinished {
    TapeWriter tape;
    std::vector<Trim> trims;
  };
  const Origin origin = reader.header().origin.value_or(Origin{});
  std::vector<RecordedFuture::Part> parts;
  std::map<std::uint64_t, Unfinished> by_process{{0, {}}};
  const auto finish = [&](std::uint64_t process, Unfinished part) {
    parts.push_back(
        {process, part.tape.finish(window_of(origin, part.tape.pages())), std::move(part.trims)});
  };
  while (true) {
    while (reader.needs_bytes()) reader.read(bytes);
    const std::optional<Event> event = reader.next();
    if (!event) break;
    const std::uint64_t process = maker == Maker::run ? event->page / pages_a_process : 0;
    const PageId page = event->page - process * pages_a_process;
    Unfinished& part = by_process[process];
    if (event->kind == Kind::trim) {
      part.trims.push_back({page, event->count});
    } else if (event->kind != Kind::discard) {
      part.tape.add(page, event->kind == Kind::write ? Tape::Use::write : Tape::Use::read);
    } else if (event->count == 0) {
      part.tape.add(page, Tape::Use::free);
    } else if (maker == Maker::run) {
      finish(process, std::exchange(part, {}));
    }
  }
  for (auto& [process, part] : by_process) finish(process, std::move(part));
  return parts;
}

}  // namespace

RecordedFuture RecordedFuture::read(const std::string& name, std::string_view bytes,
                                    const Rehearser& run) try {
  Reader reader(bytes);
  check_fits(reader.header(), run.page_size, run.subject);
  RecordedFuture future{parts_in(reader, bytes, run.subject.maker), {}};
  for (const auto& warning : {reader.warning_if_cut_short(),
                              doubt_of(reader.header().origin.value_or(Origin{}), run.subject),
                              doubt_of_window(future.parts, run.frames)}) {
    if (warning) future.warnings.push_back(name + ": " + *warning);
  }
  return future;
} catch (const Error& error) {
  throw Error(error.kind(), name + ": " + error.what());
}

}  // namespace faultline::recording
