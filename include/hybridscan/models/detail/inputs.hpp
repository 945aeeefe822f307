#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/names.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>

namespace hybridscan::detail {

/// A hash of the numbers that define a model, by which a checkpoint knows changed data. Stored runs depend on it.
class Fingerprint {
 public:
  void add(double value) { hash_ = std::rotl((hash_ ^ std::bit_cast<std::uint64_t>(value)) * 0x9E3779B97F4A7C15U, 29); }
  void add(const std::optional<double>& value) { add(value.value_or(infinity)); }

  void add_all(const MatrixView& values) {
    add(static_cast<double>(values.rows()));
    for (Eigen::Index j = 0; j < values.cols(); ++j) {
      for (Eigen::Index i = 0; i < values.rows(); ++i) {
        add(values(i, j));
      }
    }
  }

  /// Stored identities spell it with a sign.
  [[nodiscard]] std::int64_t value() const { return std::bit_cast<std::int64_t>(hash_); }

 private:
  std::uint64_t hash_ = 1;
};

/// Refuses values that are not finite, or whose squares would not be.
inline void require_usable(const std::string& name, const VectorView& values) {
  constexpr double largest = 1e100;
  double size = 0;
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    size = std::max(size, std::abs(values[i]));
    if (!(std::abs(values[i]) <= largest)) {
      refuse(name, " must be finite and at most 1e100 in size, but is ", values[i], " in row ", i + 1);
    }
  }
  if (size > 0 && size < 1 / largest) {
    refuse(name, " is under 1e-100 in every row; change its unit");
  }
}

/// Checks X and y, and gives the coefficients' names: those given, or beta[1], beta[2] and so on.
inline std::vector<std::string> checked_names(const MatrixView& x, const VectorView& y,
                                              const std::vector<std::string>& given) {
  if (y.size() == 0 || x.rows() != y.size()) {
    refuse("X and y need the same, positive number of rows, but X has ", x.rows(), " and y has ", y.size());
  }
  if (!given.empty() && std::ssize(given) != x.cols()) {
    refuse("X has ", x.cols(), " columns, but there are ", given.size(), " names");
  }
  auto names = given.empty() ? numbered("beta", x.cols()) : given;
  require_usable("the response", y);
  for (Eigen::Index j = 0; j < x.cols(); ++j) {
    require_usable(text("the column of ", printable(names[static_cast<std::size_t>(j)])), x.col(j));
  }
  return names;
}

inline void require_row(Eigen::Index row, Eigen::Index rows) {
  if (row < 0 || row >= rows) {
    refuse("the row index must be from 0 to ", rows - 1, ", but is ", row);
  }
}

inline std::string listed_at(const std::vector<std::string>& names, const std::vector<Eigen::Index>& indices) {
  std::vector<std::string> chosen;
  chosen.reserve(indices.size());
  for (const Eigen::Index index : indices) {
    chosen.emplace_back(names[static_cast<std::size_t>(index)]);
  }
  return listed(chosen);
}

}  // namespace hybridscan::detail
