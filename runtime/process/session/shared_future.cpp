#include "runtime/process/session/shared_future.hpp"

#include <memory>

namespace faultline {

using recording::Trim;

std::size_t SharedFuture::bytes_for(const recording::RecordedFuture::Part& part) {
  const std::size_t bytes =
      part.trims.size() * sizeof(Trim) + part.tape.size() * sizeof(Tape::Word);
  return (bytes + alignof(Trim) - 1) & -alignof(Trim);
}

std::size_t SharedFuture::bytes_for(const recording::RecordedFuture& future) {
  std::size_t bytes = 0;
  for (const auto& part : future.parts) bytes += sizeof(Part) + bytes_for(part);
  return bytes;
}

void SharedFuture::fill(const recording::RecordedFuture& future) {
  std::size_t start = future.parts.size() * sizeof(Part);
  for (const auto& part : future.parts) {
    new (after() + parts_++ * sizeof(Part))
        Part{part.process, start, part.trims.size(), part.tape.size()};
    Trim* const end = std::uninitialized_copy(part.trims.begin(), part.trims.end(),
                                              reinterpret_cast<Trim*>(after() + start));
    std::uninitialized_copy(part.tape.begin(), part.tape.end(), reinterpret_cast<Tape::Word*>(end));
    start += bytes_for(part);
  }
}

ProcessFuture SharedFuture::take(std::uint32_t process) {
  for (Part& part : std::span(reinterpret_cast<Part*>(after()), parts_)) {
    if (part.process != process || part.is_taken.exchange(true)) continue;
    const auto* trims = reinterpret_cast<const Trim*>(after() + part.start);
    return {Tape({reinterpret_cast<const Tape::Word*>(trims + part.trims), part.words}),
            {trims, part.trims}};
  }
  return {};
}

}  // namespace faultline
