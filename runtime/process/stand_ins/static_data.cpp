// The loader maps and unmaps by system calls of its own, so objects are met in their start-up and
// closing code instead.
#include "runtime/process/stand_ins/static_data.hpp"

#include <sys/mman.h>

#include "runtime/kernel/mapping_list.hpp"
#include "runtime/process/space/early_calls.hpp"
#include "runtime/process/stand_ins/malloc.hpp"
#include "runtime/process/stand_ins/routing.hpp"

namespace faultline::preload {
namespace {

using early_calls::Effect;

/// Less is not worth a mapping more. It also spares the modules that glibc unloads unseen.
constexpr std::size_t least_worth_paging = 64_KiB;

[[gnu::tls_model("initial-exec")]] constinit thread_local bool is_in_dlclose = false;

bool is_data(const LoadedObject::Segment& segment) {
  return segment.p_type == PT_LOAD && (segment.p_flags & PF_W) != 0;
}

std::size_t size_of(const AddressSet& set) {
  std::size_t size = 0;
  set.for_each_within(AddressRange::everything(), [&](AddressRange part) { size += part.size(); });
  return size;
}

/// Leaves out what the loader and the C library read for any thread, and in a forked child before
/// it has a pager: the tables of linking, and the copies of variables such as `environ`.
AddressSet pageable_data(const LoadedObject& object, bool can_be_unloaded) {
  const AddressSet none(std::pmr::new_delete_resource());
  AddressSet data = none;
  for (const LoadedObject::Segment& segment : object.segments()) {
    if (is_data(segment)) data.add(object.pages_of(segment));
  }
  for (LoadedObject::Segment segment : object.segments()) {
    if (segment.p_type == PT_TLS) segment.p_memsz = segment.p_filesz;
    if (segment.p_type != PT_LOAD) data.remove(object.pages_of(segment));
  }
  // Without symbols it might define a function that the pager calls.
  if (size_of(data) < least_worth_paging || !object.has_symbols()) data = none;
  if (size_of(data) == 0) return data;
  bool tells_of_unloading = false;
  for (const LoadedObject::Reference& reference : object.references()) {
    using Kind = LoadedObject::Reference::Kind;
    tells_of_unloading |= reference.name == "__cxa_finalize";
    if (reference.kind == Kind::table_entry)
      data.remove(AddressRange::covering(reference.place, 1));
    if (reference.kind == Kind::copy && reference.symbol->st_size <= 4_KiB) {
      data.remove(AddressRange::covering(reference.place, reference.symbol->st_size));
    }
  }
  return tells_of_unloading || !can_be_unloaded ? data : none;
}

/// The parts of the set, each within one private mapping.
std::vector<ListedMapping> mapped_parts(const AddressSet& set) {
  std::vector<ListedMapping> parts;
  MappingList list;
  while (const std::optional<ListedMapping> mapping = list.next()) {
    if (mapping->is_shared) continue;
    set.for_each_within(mapping->range,
                        [&](AddressRange part) { parts.emplace_back(*mapping).range = part; });
  }
  return parts;
}

/// Content can be taken over only while no other thread could write to it.
void page_parts(AddressSpace& space, const AddressSet& set, bool takes_content) {
  for (const ListedMapping& part : mapped_parts(set)) {
    if (space.pages(part.range)) continue;
    if (takes_content && part.protection == (PROT_READ | PROT_WRITE)) {
      space.adopt(part.range, part.inode == 0);
    } else if (part.inode == 0) {
      space.add(part.range, allows_reading(part.protection));
      space.release_touched(part.range);
    }
  }
}

void page_data(const Turn& turn, const AddressSet& data) {
  if (size_of(data) == 0) return;
  // The set is the pager's memory, but its head may be on a paged stack.
  const auto copy = std::make_unique<AddressSet>(data);
  turn.change([set = copy.get(), alone = is_last_program_thread()](AddressSpace& space) {
    page_parts(space, *set, alone);
  });
}

/// The objects that page_existing_memory() has judged, of which some are still to start. One that
/// is unloaded leaves the list, since another may take its place. The loader's lock guards it.
constinit std::vector<LoadedObject>* met_at_start = nullptr;

}  // namespace

void page_existing_memory(std::span<const LoadedObject> pagers) {
  const OnBehalfOfPager scope;
  const std::vector<LoadedObject>& objects = *(met_at_start = new std::vector(LoadedObject::all()));
  AddressSet data(std::pmr::new_delete_resource());
  for (const LoadedObject& object : objects) {
    if (std::ranges::count(pagers, object) > 0) continue;
    const AddressSet own = pageable_data(object, object != objects.front());
    own.for_each_within(AddressRange::everything(), [&](AddressRange part) { data.add(part); });
  }

  const Turn turn(PagedProcess::instance());
  AddressMap<Effect> effects(std::pmr::new_delete_resource());
  early_calls::take(effects);
  if (!turn) return;
  AddressSet mapped(std::pmr::new_delete_resource());
  effects.for_each_within(AddressRange::everything(), [&](AddressRange part) {
    data.remove(part);
    if (*effects.find(part.data()) == Effect::maps) mapped.add(part);
  });
  page_data(turn, data);
  // What an allocator has handed out so far may be the C library's, so it stays where it is.
  if (size_of(mapped) > 0)
    turn.change([&](AddressSpace& space) { page_parts(space, mapped, false); });
}

// An object's start-up code calls this if it exists: after relocation, and before its constructors.
FAULTLINE_STAND_IN void __gmon_start__() {
  if (!PagedProcess::pages_caller() || met_at_start == nullptr) return;
  const int saved_errno = errno;
  const OnBehalfOfPager scope;
  const std::optional<LoadedObject> object = LoadedObject::around(FAULTLINE_CALLER);
  if (object && std::ranges::count(*met_at_start, *object) == 0) {
    const AddressSet data = pageable_data(*object, true);
    if (const Turn turn(PagedProcess::instance()); turn) page_data(turn, data);
  }
  errno = saved_errno;
}

FAULTLINE_STAND_IN int dlclose(void* library) noexcept {
  const bool was_in_dlclose = std::exchange(is_in_dlclose, true);
  const int result = libc().dlclose(library);
  is_in_dlclose = was_in_dlclose;
  return result;
}

// An object's closing code calls this with an address of its own. At exit nothing is unmapped.
FAULTLINE_STAND_IN void __cxa_finalize(void* address) {
  libc().finalize(address);
  if (!is_in_dlclose) return;
  const std::optional<LoadedObject> object = LoadedObject::around(address);
  if (!object) return;
  if (met_at_start != nullptr) std::erase(*met_at_start, *object);
  for (const LoadedObject::Segment& segment : object->segments()) {
    const AddressRange pages = object->pages_of(segment);
    if (is_data(segment)) PagedProcess::stop_paging(pages.data(), pages.size());
  }
}

}  // namespace faultline::preload
