// What an AddressSpace needs of its engine: to stand still, and to live on in a forked child.
#include "runtime/delivery/delivery.hpp"
#include "runtime/kernel/identity.hpp"
#include "runtime/pager/engine.hpp"

namespace faultline {

void Engine::pause(const Area& area) {
  Call call(*this);
  paused_ = true;
  while (area.faults_in_flight > 0) placement_.await_progress(call.lock());
  stalls_.release_all();
  placement_.settle(call.lock());
}

void Engine::resume() {
  const Call call(*this);
  paused_ = false;
  const AddressRange waiting = std::exchange(postponed_, {});
  if (waiting.size() > 0) userfault_.wake({waiting.data(), waiting.size()});
}

// The parent's threads and descriptors are not here, so what stood for them is overwritten or
// abandoned, never destroyed.
void Engine::revive_in_child(std::shared_ptr<Store> swap) {
  refresh_identity();
  reset_wake_gate();
  process_ = this_process_id();
  std::construct_at(&mutex_);
  std::construct_at(&faults_);
  placement_.revive_in_child();
  swap_.replace_store(std::move(swap));
  std::construct_at(&userfault_, false, features_, true);
}

void Engine::start_serving() { faults_ = deliver_by_thread(*this); }

void Engine::shut_down() {
  faults_.reset();
  userfault_.close();
  swap_.close();
}

}  // namespace faultline
