#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <iterator>
#include <tuple>
#include <type_traits>
#include <utility>

#include <Eigen/Core>

#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/distributions/distribution.hpp>

namespace hybridscan {
namespace detail {

/// A copy, since an expression may refer to values that the draw will change.
template <class Argument>
auto stored_argument(const Argument& argument) {
  if constexpr (std::is_arithmetic_v<Argument>) {
    return static_cast<double>(argument);
  } else if constexpr (!requires { Argument::IsVectorAtCompileTime; }) {
    return stored_argument(Eigen::ArrayX<typename Argument::value_type>::Map(argument.data(), std::ssize(argument)));
  } else if constexpr (Argument::IsVectorAtCompileTime != 0) {
    return Eigen::ArrayXd(argument.template cast<double>());
  } else {
    return Eigen::MatrixXd(argument.template cast<double>());
  }
}

inline double row_of(double all, Eigen::Index /*row*/) { return all; }
inline double row_of(const Eigen::ArrayXd& each, Eigen::Index row) { return each[row]; }
inline Eigen::VectorXd row_of(const Eigen::MatrixXd& each, Eigen::Index row) { return each.row(row); }

inline Eigen::Index rows_of(double /*all*/) { return -1; }
inline Eigen::Index rows_of(const auto& each) { return each.rows(); }

template <class Values>
void resize_to(Values& values, Eigen::Index size) {
  if constexpr (requires { values.resize(values.size()); }) {
    values.resize(static_cast<decltype(values.size())>(size));
  }
  if (std::ssize(values) != size) {
    refuse("a distribution has ", size, " values, and the vector that it is to fill ", std::ssize(values));
  }
}

}  // namespace detail

namespace dist {

/// The product of one `Row` for each entry of a vector. independent() makes it.
template <Distribution Row, class... Arguments>
class Independent {
 public:
  using Value = decltype(std::declval<const Row&>().draw(std::declval<Engine&>()));

  explicit Independent(Arguments... arguments)
      : rows_(std::max({detail::rows_of(arguments)...})), arguments_(std::move(arguments)...) {
    for (const Eigen::Index rows :
         std::apply([](const auto&... all) { return std::array{detail::rows_of(all)...}; }, arguments_)) {
      if (rows >= 0 && rows != rows_) {
        detail::refuse("independent: one argument has ", rows, " rows, and another ", rows_);
      }
    }
  }

  [[nodiscard]] Eigen::Index rows() const { return rows_; }

  [[nodiscard]] Row row(Eigen::Index i) const {
    return std::apply([&](const auto&... all) { return Row(detail::row_of(all, i)...); }, arguments_);
  }

  /// All rows at once, if `Row` has a fill() for these arguments.
  template <class Values, BitGenerator Rng>
  void draw(Values& out, Rng& rng) const {
    detail::resize_to(out, rows_);
    if constexpr (detail::ContiguousDoubles<Values> &&
                  requires(Eigen::Map<Eigen::ArrayXd> map, const Arguments&... all) { Row::fill(map, all..., rng); }) {
      std::apply([&](const auto&... all) { Row::fill({out.data(), rows_}, all..., rng); }, arguments_);
    } else {
      for (Eigen::Index i = 0; i < rows_; ++i) {
        out.begin()[i] = static_cast<typename Values::value_type>(row(i).draw(rng));
      }
    }
  }

  template <BitGenerator Rng>
  Eigen::VectorX<Value> draw(Rng& rng) const {
    Eigen::VectorX<Value> values;
    draw(values, rng);
    return values;
  }

  template <class Values>
  [[nodiscard]] double log_density(const Values& values) const {
    double sum = std::ssize(values) == rows_ ? 0 : -detail::infinity;
    for (Eigen::Index i = 0; i < rows_ && sum > -detail::infinity; ++i) {
      sum += row(i).log_density(static_cast<double>(values.begin()[i]));
    }
    return sum;
  }

  [[nodiscard]] Eigen::VectorXd mean() const {
    return Eigen::VectorXd::NullaryExpr(rows_, [&](Eigen::Index i) { return row(i).mean(); });
  }

 private:
  Eigen::Index rows_;
  std::tuple<Arguments...> arguments_;
};

/// Each argument of `Row` is a number for all rows, or a vector with one for each. Where `Row` takes a vector, give a
/// matrix with one in each row.
template <Distribution Row, class... Arguments>
auto independent(const Arguments&... arguments) {
  static_assert((!std::is_arithmetic_v<Arguments> || ...),
                "hybridscan: independent rows need one argument that is a vector");
  return Independent<Row, decltype(detail::stored_argument(arguments))...>(detail::stored_argument(arguments)...);
}

}  // namespace dist
}  // namespace hybridscan
