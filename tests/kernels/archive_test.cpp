#include <array>
#include <complex>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <hybridscan/kernels/archive.hpp>

#include "support/catch.hpp"

namespace archive_test {

struct Plain {
  char letter;
  double values[2];
  std::array<int, 3> counts;
  std::optional<double> maybe;
  std::complex<double> root;
};

struct Flags {
  unsigned first : 1;
  double value;
};

struct Derived : Flags {
  std::vector<double> values;
};

class Hidden {
 public:
  constexpr explicit Hidden(double value) : value_(value) {}
  [[nodiscard]] double value() const { return value_; }

 private:
  double value_;
};

class HiddenPointer {
 public:
  explicit HiddenPointer(const double* value) : value_(value) {}
  [[nodiscard]] double value() const { return *value_; }

 private:
  const double* value_;
};

template <class T>
struct Holding {
  double value;
  T held;
};

struct Tree {
  double value = 0;
  std::vector<Tree> children;
};

struct Mixture {
  Eigen::VectorXd means;
  Eigen::Matrix2d covariance;
  std::pair<int, std::string> label;
  std::vector<std::vector<int>> members;
  std::array<Eigen::ArrayXd, 2> sums;
  Tree tree;
};

template <class T>
constexpr bool is_never_stored = !hs::Storable<T> && !hs::Storable<Holding<T>> && !hs::Storable<Holding<Holding<T>>> &&
                                 !hs::Storable<std::vector<T>> && !hs::Storable<std::array<T, 2>> &&
                                 !hs::Storable<std::optional<T>> && !hs::Storable<std::pair<int, T>>;

TEST_CASE("nothing that holds an address is storable", "[kernels]") {
  STATIC_REQUIRE(is_never_stored<double*>);
  STATIC_REQUIRE(is_never_stored<std::span<const double>>);
  STATIC_REQUIRE(is_never_stored<std::string_view>);
  STATIC_REQUIRE(is_never_stored<std::reference_wrapper<double>>);
  STATIC_REQUIRE(is_never_stored<HiddenPointer>);
  STATIC_REQUIRE(!hs::Storable<Holding<double&>>);
  STATIC_REQUIRE(!hs::Storable<Holding<Eigen::Map<Eigen::VectorXd>>>);
  STATIC_REQUIRE(!hs::Storable<Derived>);
  STATIC_REQUIRE(hs::Storable<Flags> && hs::Storable<Hidden> && hs::Storable<Holding<Hidden>>);
}

TEST_CASE("a plain struct is stored as its bytes, as in every format", "[kernels]") {
  const Plain plain{'a', {1, 2}, {3, 4, 5}, 6, {7, 8}};
  std::string bytes;
  hs::Writer{bytes}(plain);
  CHECK(bytes.size() == sizeof plain);
  Plain read{};
  hs::Reader{bytes}(read);
  CHECK((read.values[1] == 2 && read.counts == plain.counts && read.maybe == 6 && read.root == plain.root));
}

TEST_CASE("structs of Eigen members, pairs and nested vectors come back as they were", "[kernels]") {
  const Mixture mixture{Eigen::Vector3d(1, 2, 3),
                        Eigen::Matrix2d::Identity(),
                        {4, "four"},
                        {{5}, {}, {6, 7}},
                        {Eigen::Array2d(8, 9), Eigen::ArrayXd()},
                        {1, {{2, {{3, {}}}}}}};
  std::string bytes;
  hs::Writer{bytes}(mixture);
  Mixture read;
  hs::Reader in(bytes);
  in(read);
  CHECK(in.at_end());
  CHECK((read.means == mixture.means && read.covariance == mixture.covariance));
  CHECK((read.label == mixture.label && read.members == mixture.members));
  CHECK(read.sums[0][1] == 9);
  CHECK(read.tree.children.at(0).children.at(0).value == 3);
  bytes.pop_back();
  CHECK_REFUSED("does not fit", hs::Reader{bytes}(read));
}

}  // namespace archive_test
