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

/// Most of what is less is touched as its object starts, and would not be worth a mapping more.
constexpr std::size_t least_worth_paging = 64_KiB;

// The loader finishes the program first, and this library next.
constinit std::atomic<bool> is_exiting = false;
[[gnu::destructor]] void note_exit() { is_exiting = true; }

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

void page_set(const Turn& turn, const AddressSet& set, bool takes_content) {
  if (size_of(set) == 0) return;
  // The set is the pager's memory, but its head may be on a paged stack.
  const auto copy = std::make_unique<AddressSet>(set);
  takes_content = takes_content && is_last_program_thread();
  turn.change(
      [=, parts = copy.get()](AddressSpace& space) { page_parts(space, *parts, takes_content); });
}

void stop_paging_data(const LoadedObject& object) {
  for (const LoadedObject::Segment& segment : object.segments()) {
    const AddressRange pages = object.pages_of(segment);
    if (is_data(segment)) PagedProcess::stop_paging(pages.data(), pages.size());
  }
}

/// It stops every thread, the pager's too, and then reads all static data.
bool is_leak_checker(const LoadedObject& object) { return object.defines("__lsan_do_leak_check"); }

/// The objects that page_existing_memory() has judged, of which some are still to start. One that
/// is unloaded leaves the list, since another may take its place. The loader's lock guards it.
/// It is null if no static data is paged.
constinit std::vector<LoadedObject>* met_at_start = nullptr;

}  // namespace

void page_existing_memory(std::span<const LoadedObject> pagers) {
  const OnBehalfOfPager scope;
  const std::vector<LoadedObject> objects = LoadedObject::all();
  AddressSet data(std::pmr::new_delete_resource());
  // What an allocator has handed out so far may be the C library's, so it stays where it is.
  AddressSet of_allocators(std::pmr::new_delete_resource());
  if (std::ranges::none_of(objects, is_leak_checker)) {
    met_at_start = new std::vector(objects);
    for (const LoadedObject& object : objects) {
      if (std::ranges::count(pagers, object) > 0) continue;
      AddressSet& into = object.defines("malloc") ? of_allocators : data;
      pageable_data(object, object != objects.front())
          .for_each_within(AddressRange::everything(), [&](AddressRange part) { into.add(part); });
    }
  }

  const Turn turn(PagedProcess::instance());
  AddressMap<Effect> effects(std::pmr::new_delete_resource());
  early_calls::take(effects);
  if (!turn) return;
  effects.for_each_within(AddressRange::everything(), [&](AddressRange part) {
    data.remove(part);
    *effects.find(part.data()) == Effect::maps ? of_allocators.add(part)
                                               : of_allocators.remove(part);
  });
  page_set(turn, data, true);
  page_set(turn, of_allocators, false);
}

// An object's start-up code calls this if it exists: after relocation, and before its constructors.
FAULTLINE_STAND_IN void __gmon_start__() {
  if (!PagedProcess::pages_caller() || met_at_start == nullptr) return;
  const int saved_errno = errno;
  const OnBehalfOfPager scope;
  const std::optional<LoadedObject> object = LoadedObject::around(FAULTLINE_CALLER);
  if (object && std::ranges::count(*met_at_start, *object) == 0) {
    const AddressSet data = pageable_data(*object, true);
    if (const Turn turn(PagedProcess::instance()); turn) page_set(turn, data, true);
  }
  errno = saved_errno;
}

// At exit an object may have run its closing code already, and would go unseen.
FAULTLINE_STAND_IN int dlclose(void* library) noexcept {
  if (is_exiting && std::exchange(met_at_start, nullptr) != nullptr) {
    const std::vector<LoadedObject> objects = LoadedObject::all();
    for (const LoadedObject& object : std::span(objects).subspan(1)) stop_paging_data(object);
  }
  return libc().dlclose(library);
}

// An object's closing code calls this with an address of its own. At exit nothing is unmapped.
FAULTLINE_STAND_IN void __cxa_finalize(void* address) {
  libc().finalize(address);
  if (is_exiting || met_at_start == nullptr || !PagedProcess::pages_caller()) return;
  const std::optional<LoadedObject> object = LoadedObject::around(address);
  if (!object || object == met_at_start->front()) return;
  std::erase(*met_at_start, *object);
  stop_paging_data(*object);
}

}  // namespace faultline::preload
