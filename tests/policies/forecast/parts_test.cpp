#include <bit>
#include <cmath>
#include <map>

#include "policies/replacement/forecast/election.hpp"
#include "policies/replacement/forecast/history.hpp"
#include "policies/replacement/forecast/pace.hpp"
#include "policies/replacement/forecast/reuse_model.hpp"
#include "tests/policies/replacement/replacement_support.hpp"

namespace faultline::forecast {

TEST_CASE("the context index prefers a longer match to a later one") {
  ContextIndex index(1024, 1024, std::pmr::get_default_resource());
  for (const PageId page : test::Pages{1, 2, 3, 4, 50, 9, 3, 4, 60, 1, 2, 3, 4}) index.append(page);
  const auto precedents = index.find_precedents(8, 1);
  REQUIRE(precedents.size() == 2);
  CHECK(index.page_at(precedents[0].time + 1) == 50);
  CHECK(precedents[0].matched == 3);
  CHECK(index.page_at(precedents[1].time + 1) == 60);
}

TEST_CASE("the context index follows a repeated passage across a page that it has never seen") {
  ContextIndex index(1024, 1024, std::pmr::get_default_resource());
  for (const PageId page : test::Pages{7, 1, 2, 3, 4, 5, 1, 2, 3}) index.append(page);
  REQUIRE(index.find_precedents(8, 1).size() == 1);
  index.append(99);
  const auto precedents = index.find_precedents(8, 1);
  REQUIRE(precedents.size() == 1);
  CHECK(index.page_at(precedents[0].time) == 4);
  CHECK_FALSE(precedents[0].same_page);
}

TEST_CASE("the history finds a page's uses around any moment, also once it has wrapped round") {
  History history(std::pmr::get_default_resource());
  std::array<Page, 12> pages{};
  std::array<std::vector<Time>, 12> uses;
  Random random(1);
  for (Time time = 1; time < History::length * 3 / 2; ++time) {
    // Each page is used half as often as the one before.
    const auto index = static_cast<PageIndex>(std::countr_zero(random.next() | 1U << 11));
    history.append(index, pages.at(index), 8);
    uses.at(index).push_back(pages.at(index).last_use = time);
  }
  std::size_t wrong = 0;
  for (std::size_t trial = 0; trial < 5000; ++trial) {
    const std::size_t index = trial % pages.size();
    const Time moment = history.now() - random.below(History::length >> trial % 17);
    const auto next = std::ranges::upper_bound(uses[index], moment);
    const Uses found = history.uses_around(pages[index], {.time = moment});
    wrong += found.before != next[-1] || found.after != (next == uses[index].end() ? never : *next);
  }
  CHECK(wrong == 0);
}

namespace {

/// Clues that differ only in the first.
std::array<Clue, clues_per_use> clues_with(Clue first) { return {first}; }

double wait_forecast_by(const ReuseModel& model, Clue clue, Time age) {
  Wait wait;
  model.begin_wait(wait, clues_with(clue), true);
  return std::exp2(model.log_wait(wait, age));
}

void teach(ReuseModel& model, Clue clue, Time length, bool ends = true, bool teaches = true) {
  Wait wait;
  model.begin_wait(wait, clues_with(clue), teaches);
  model.prolong_wait(wait, length / 2);
  ends ? model.end_wait(wait, length) : model.prolong_wait(wait, length);
}

}  // namespace

TEST_CASE("the reuse model expects a loop's page to wait out the rest of the period") {
  ReuseModel model(std::pmr::get_default_resource());
  CHECK(wait_forecast_by(model, {}, 900) > wait_forecast_by(model, {}, 100));  // As LRU assumes.
  for (int use = 0; use < 2000; ++use) teach(model, {}, 1000);
  // Bins are half an octave wide, and logarithms are rough.
  CHECK(wait_forecast_by(model, {}, 200) == Approx(800).epsilon(0.5));
  CHECK(wait_forecast_by(model, {}, 500) == Approx(500).epsilon(0.5));
  CHECK(wait_forecast_by(model, {}, 900) < 300);
}

TEST_CASE("the reuse model tells waits apart by a clue, and learns from those that never end") {
  ReuseModel model(std::pmr::get_default_resource());
  for (int use = 0; use < 2000; ++use) {
    teach(model, {1}, 300);
    teach(model, {2}, 50'000, false);
    teach(model, {2}, 300, true, false);
  }
  CHECK(wait_forecast_by(model, {1}, 100) < 400);
  CHECK(wait_forecast_by(model, {2}, 100) > 2000);
}

TEST_CASE("the reuse model trusts a hint at a length that it has never seen") {
  ReuseModel model(std::pmr::get_default_resource());
  for (Time use = 0; use < 6000; ++use) {
    const Time length = Time{40} << use % 5 * 2;
    teach(model, {.hint = length}, length);
  }
  // The other clues speak against a length that has never occurred, but the order is right.
  CHECK(2 * wait_forecast_by(model, {.hint = 80}, 50) <
        wait_forecast_by(model, {.hint = 5120}, 50));
}

TEST_CASE("the election passes quickly between lru and the planner, and slowly to lirs") {
  Election election;
  const auto misses_until = [&](Election::Runner leader, Election::ByRunner<bool> missed) {
    int misses = 0;
    for (; election.leader() != leader && misses < 10'000; ++misses) {
      election.on_shadow_miss(missed, {800, 800, 800}, {.frames = 6400});
    }
    return misses;
  };
  CHECK(election.leader() == Election::lru);
  CHECK(misses_until(Election::planner, {false, true, true}) == 2);
  CHECK(misses_until(Election::lirs, {false, false, true}) == 10'000);
  // However long the planner has led, it has only a 1024th of the pool and 16 misses in hand.
  CHECK(misses_until(Election::lru, {true, true, false}) == 6 + 16 + 2);
  CHECK(election.planner_standing(6400) == Approx(1).margin(0.01));
  CHECK(misses_until(Election::lirs, {true, false, true}) > 800 / 4);
  CHECK(election.leader() == Election::lirs);
}

TEST_CASE("lirs cannot take over a large pool that could not afford to follow it") {
  const Room room{.frames = 2000};
  Election election;
  for (int miss = 0; miss < 5000; ++miss) {
    election.on_real_miss();
    election.on_shadow_miss({true, false, true}, {0, 0, 0}, room);
  }
  CHECK(election.leader() == Election::lru);
  for (int miss = 0; miss < 2000; ++miss) election.on_shadow_miss({true, false, true}, {}, room);
  CHECK(election.leader() == Election::lirs);
}

TEST_CASE("lirs cannot take over on a count of misses that leaves out the hidden hits") {
  Election election;
  for (int miss = 0; miss < 5000; ++miss) {
    election.on_shadow_miss({true, false, true}, {}, {.frames = 2000, .traps = true});
  }
  CHECK(election.leader() == Election::lru);
}

TEST_CASE("the pace is rushed while most uses of a large pool miss, unless it traps and gains") {
  Room room{.frames = 2000};
  Pace pace(room);
  const auto rushed_after = [&](int uses_per_miss) {
    for (int use = 0; use < 300'000; ++use) {
      pace.on_use();
      if (use % uses_per_miss == 0) pace.on_choice(0);
    }
    return pace.is_rushed();
  };
  CHECK(rushed_after(1));
  CHECK_FALSE(rushed_after(10));
  room.traps = true;
  CHECK(rushed_after(1));
  room.is_gaining = true;
  CHECK_FALSE(rushed_after(1));
  room = {.frames = 8};
  CHECK_FALSE(rushed_after(1));
}

TEST_CASE("the page table is seldom copied while its pool grows a frame at a time") {
  Residency pool({.frames = 4});
  PageTable table(pool);
  std::size_t copies = 0;
  for (Time now = 1; now <= 100'000; ++now) {
    if (now > 70'000 && now % 100 == 0) pool.resize(pool.capacity() + 1);
    if (const PageIndex old = table.surplus(now); old != no_page) table.erase(old);
    const Page* before = table.records().data();
    table[table.add(now)].last_use = now;
    copies += now > 70'000 && table.records().data() != before;
  }
  CHECK(copies == 1);
}

TEST_CASE("the page table stays bounded, and never gives up a page that is held") {
  const Residency pool({.frames = 4});
  PageTable table(pool);
  std::map<PageId, PageIndex> known;
  for (Time now = 1; now <= 100'000; ++now) {
    if (const PageIndex old = table.surplus(now); old != no_page) {
      known.erase(table[old].id);
      table.erase(old);
    }
    const PageId id = now % 2 == 0 ? now : ~now << 32;
    const PageIndex index = known[id] = table.add(id);
    table[index].last_use = now;
    table[index].holders = now <= 4 ? 1 : 0;
  }
  CHECK(known.size() == 4 * 4 + 65'536);
  CHECK(
      std::ranges::all_of(known, [&](auto page) { return table.find(page.first) == page.second; }));
  CHECK(table.find(4) != no_page);
  CHECK(table.find(6) == no_page);
}

}  // namespace faultline::forecast
