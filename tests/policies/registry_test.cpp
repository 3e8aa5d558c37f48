#include "policies/base/registry.hpp"

#include "tests/support/catch.hpp"

namespace faultline::test {

struct Fruit {
  std::string_view name;
  std::string_view aliases{};
};

extern const Fruit pear{"pear"};
extern const Fruit apple{"apple", "pippin russet"};
FAULTLINE_REGISTRY(Fruit, all_fruits, "fruit", pear, apple)

TEST_CASE(
    "a registry keeps its order, and finds an entry by its name or a whole alias, in any case") {
  CHECK(all_fruits().names() == std::vector<std::string>{"pear", "apple"});
  CHECK(all_fruits().find("pear") == &pear);
  CHECK(&all_fruits().named("russet") == &apple);
  CHECK(all_fruits().find("Pear") == &pear);
  CHECK(all_fruits().find("PIPPIN") == &apple);
  for (const char* wrong : {"", "pip", "pippin russet", "Pears"}) {
    CHECK(all_fruits().find(wrong) == nullptr);
  }
}

TEST_CASE("a registry refuses an unknown name with the nearest and all of the choices") {
  CHECK_THROWS_WITH(all_fruits().named("aple"),
                    "unknown fruit \"aple\" (did you mean apple?); choose from pear, apple");
  CHECK_THROWS_WITH(all_fruits().named("quince"),
                    "unknown fruit \"quince\"; choose from pear, apple");
}

}  // namespace faultline::test
