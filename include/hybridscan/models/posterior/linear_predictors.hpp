#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/linalg/detail/row_loops.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/effects/random_term.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan::detail {

/// A variable's draws, chain after chain.
inline Eigen::ArrayXd pooled(const Draws& draws, Index variable) { return draws.variable(variable).reshaped(); }

/// The values of the variables in a draw that is counted through all chains.
inline Eigen::Map<const Eigen::VectorXd> values_of(const Draws& draws, Index draw) {
  return {&draws.chain(draw / draws.length()).coeffRef(0, draw % draws.length()), draws.variables()};
}

inline Eigen::VectorXd means_of(const Draws& draws) {
  Eigen::VectorXd means = Eigen::VectorXd::Zero(draws.variables());
  const Index count = draws.length() * draws.chains();
  for (Index draw = 0; draw < count; ++draw) {
    means += values_of(draws, draw) / static_cast<double>(count);
  }
  return means;
}

/// eta = offset + X beta + Z u for some rows, old or new, in terms of a fit's variables. Levels are matched to the
/// fit's by name. The draws and X must outlive it.
class LinearPredictors {
 public:
  /// The first variables are the coefficients of these `columns` of X. The offset may be empty.
  LinearPredictors(const Draws& draws, const MatrixView& x, std::vector<Index> columns, Eigen::VectorXd offset = {})
      : draws_(&draws),
        x_(x.data(), x.rows(), x.cols(), x.outerStride()),
        columns_(std::move(columns)),
        offset_(offset.size() == 0 ? Eigen::VectorXd::Zero(x.rows()) : std::move(offset)),
        z_(x.rows(), draws.variables()) {}

  [[nodiscard]] const Draws& draws() const { return *draws_; }
  [[nodiscard]] Index rows() const { return x_.rows(); }

  [[nodiscard]] bool has_new_level(Index row) const { return new_levels_.contains(row); }

  /// A term that `is_closed` has a known covariance, and so no levels but the fit's.
  void add(const RandomTerm& term, bool is_closed) {
    if (term.is_smooth()) {
      add(term.group, term.levels, term.basis.sparseView());
      return;
    }
    std::vector<std::string> effects;
    effects.reserve(static_cast<std::size_t>(term.columns.cols()));
    for (Index k = 0; k < term.columns.cols(); ++k) {
      effects.push_back(term.effect_name(k));
    }
    const Eigen::MatrixX<Index> variables = variables_of(effects, term.levels);
    for (Index level = 0; level < variables.rows() && is_closed; ++level) {
      if (variables(level, 0) < 0) {
        refuse("the level ", in_quotes(term.levels[static_cast<std::size_t>(level)]), " is not in the covariance of ",
               in_quotes(term.group), "; add it there and fit again");
      }
    }
    Entries entries;
    Eigen::VectorXi sizes = Eigen::VectorXi::Zero(variables.rows());
    for (const Index level : term.level_of_row) {
      ++sizes[level];
    }
    for (Index row = 0; row < rows(); ++row) {
      const Index level = term.level_of_row[static_cast<std::size_t>(row)];
      const bool is_new = (variables.row(level).array() < 0).any();
      if (is_new || (sizes[level] == 1 && !is_closed)) {
        (is_new ? new_levels_ : own_levels_)[row].push_back(
            {effects, term.levels[static_cast<std::size_t>(level)], term.columns.row(row)});
      }
      if (is_new) {
        continue;
      }
      for (Index k = 0; k < variables.cols(); ++k) {
        entries.emplace_back(row, variables(level, k), term.columns(row, k));
      }
    }
    add_to_z(entries);
  }

  /// One effect, whose `columns` of Z belong to these levels, or else to 1, 2 and so on. A row may have several.
  void add(const std::string& effect, std::vector<std::string> levels, const Eigen::SparseMatrix<double>& columns) {
    if (columns.rows() != rows() || (!levels.empty() && std::ssize(levels) != columns.cols())) {
      refuse("the factor ", in_quotes(effect), " needs ", rows(), " rows, and a name for each column or none");
    }
    while (std::ssize(levels) < columns.cols()) {
      levels.push_back(text(levels.size() + 1));
    }
    const Eigen::MatrixX<Index> variables = variables_of({effect}, levels);
    Entries entries;
    for (Index level = 0; level < columns.cols(); ++level) {
      for (Eigen::SparseMatrix<double>::InnerIterator entry(columns, level); entry; ++entry) {
        if (variables(level) < 0) {
          new_levels_[entry.row()].push_back(
              {{effect}, levels[static_cast<std::size_t>(level)], Eigen::VectorXd::Constant(1, entry.value())});
        } else {
          entries.emplace_back(entry.row(), variables(level), entry.value());
        }
      }
    }
    add_to_z(entries);
  }

  /// Under every draw, chain after chain. A new level gets fresh effects, which `seed` and its name fix.
  [[nodiscard]] Eigen::ArrayXd of_row(Index row, std::uint64_t seed = 1) const {
    const Eigen::VectorXd x = x_(row, columns_);
    Eigen::ArrayXd eta = Eigen::ArrayXd::Constant(draws_->length() * draws_->chains(), offset_[row]);
    for (Index chain = 0; chain < draws_->chains(); ++chain) {
      const auto values = draws_->chain(chain);
      auto part = eta.segment(chain * values.cols(), values.cols());
      for (Index draw = 0; draw < values.cols(); ++draw) {
        part[draw] += dot(x, values.col(draw).head(x.size()));
      }
      for (RowSparse::InnerIterator entry(z_, row); entry; ++entry) {
        part += entry.value() * values.row(entry.col()).transpose().array();
      }
    }
    if (const auto found = new_levels_.find(row); found != new_levels_.end()) {
      for (const Level& level : found->second) {
        eta += draw_share_of(level, seed);
      }
    }
    return eta;
  }

  /// Takes the effects that no other row has out of the row's `eta`, and gives the variance z' Sigma z that they add to
  /// it under every draw.
  [[nodiscard]] Eigen::ArrayXd integrate_own_effects(Index row, Eigen::ArrayXd& eta) const {
    Eigen::ArrayXd variance = Eigen::ArrayXd::Zero(eta.size());
    const auto found = own_levels_.find(row);
    for (const auto& [effects, name, z] : found == own_levels_.end() ? std::vector<Level>() : found->second) {
      for (std::size_t k = 0; k < effects.size(); ++k) {
        eta -= z[static_cast<Index>(k)] * variable(effect_variable(effects[k], name));
        const Eigen::ArrayXd sd = z[static_cast<Index>(k)] * variable("sd[", effects[k], "]");
        variance += sd.square();
        for (std::size_t l = k + 1; l < effects.size(); ++l) {
          variance += 2 * z[static_cast<Index>(l)] * sd * variable("sd[", effects[l], "]") *
                      variable("cor[", effects[k], ",", effects[l], "]");
        }
      }
    }
    return variance;
  }

  /// Of the rows [first, first + count), given a value for each variable. New levels count as 0.
  [[nodiscard]] Eigen::VectorXd at(const VectorView& values, Index first, Index count) const {
    Eigen::VectorXd eta = offset_.segment(first, count) + z_.middleRows(first, count) * values;
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      axpy(values[static_cast<Index>(j)], x_.col(columns_[j]).segment(first, count), eta);
    }
    return eta;
  }

 private:
  using RowSparse = Eigen::SparseMatrix<double, Eigen::RowMajor, Index>;
  using Entries = std::vector<Eigen::Triplet<double, Index>>;

  /// A level, and a row's entries z for its effects.
  struct Level {
    std::vector<std::string> effects;
    std::string name;
    Eigen::VectorXd z;
  };

  template <class... Words>
  [[nodiscard]] Eigen::ArrayXd variable(const Words&... name) const {
    return pooled(*draws_, draws_->index_of(text(name...)));
  }

  static std::string effect_variable(const std::string& effect, const std::string& level) {
    return text("u_", effect, "[", level, "]");
  }

  /// With a row for each level and a column for each effect; -1 where the fit has none.
  [[nodiscard]] Eigen::MatrixX<Index> variables_of(const std::vector<std::string>& effects,
                                                   const std::vector<std::string>& levels) const {
    std::unordered_map<std::string_view, Index> places;
    for (const std::string& name : draws_->names()) {
      places.emplace(name, std::ssize(places));
    }
    Eigen::MatrixX<Index> variables(std::ssize(levels), std::ssize(effects));
    Index* next = variables.data();
    for (const std::string& effect : effects) {
      static_cast<void>(draws_->index_of(text("sd[", effect, "]")));  // refuses a term that the fit lacks
      for (const std::string& level : levels) {
        const auto found = places.find(effect_variable(effect, level));
        *next++ = found == places.end() ? -1 : found->second;
      }
    }
    return variables;
  }

  void add_to_z(const Entries& entries) {
    RowSparse added(z_.rows(), z_.cols());
    added.setFromTriplets(entries.begin(), entries.end());
    z_ += added;
  }

  /// z'u, for effects u = sd * (R^(1/2) v) with their correlations R. Every row of the level gets the same normals v.
  [[nodiscard]] Eigen::ArrayXd draw_share_of(const Level& level, std::uint64_t seed) const {
    const auto effect = [&](Index k) { return level.effects[static_cast<std::size_t>(k)]; };
    Fingerprint stream;
    for (const unsigned char letter : effect_variable(effect(0), level.name)) {
      stream.add(static_cast<double>(letter));
    }
    Engine rng(seed, static_cast<std::uint64_t>(stream.value()) | 2U);  // never the noise's stream, which is 1
    const Index width = level.z.size();
    const Index count = draws_->length() * draws_->chains();
    Eigen::MatrixXd variates(count, width);
    std::generate_n(variates.data(), variates.size(), [&] { return standard_normal(rng); });

    Eigen::MatrixXd correlations = Eigen::MatrixXd::Ones(count, width * width);
    for (Index k = 0; k < width; ++k) {
      for (Index l = k + 1; l < width; ++l) {
        correlations.col(k * width + l) = variable("cor[", effect(k), ",", effect(l), "]");
      }
    }
    Eigen::LDLT<Eigen::MatrixXd> root;  // A correlation may have rounded to 1.
    Eigen::VectorXd scaled;
    for (Index draw = 0; draw < count && width > 1; ++draw) {
      root.compute(correlations.row(draw).reshaped(width, width));
      scaled = root.vectorD().cwiseMax(0).cwiseSqrt().cwiseProduct(variates.row(draw).transpose());
      scaled = root.matrixL() * scaled;
      scaled = root.transpositionsP().transpose() * scaled;
      variates.row(draw) = scaled;
    }
    Eigen::ArrayXd share = Eigen::ArrayXd::Zero(count);
    for (Index k = 0; k < width; ++k) {
      share += level.z[k] * variable("sd[", effect(k), "]") * variates.col(k).array();
    }
    return share;
  }

  const Draws* draws_;
  Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>> x_;
  std::vector<Index> columns_;
  Eigen::VectorXd offset_;
  /// With a column for each variable.
  RowSparse z_;
  /// By row: the levels that no other row has, and those that the fit has not seen.
  std::unordered_map<Index, std::vector<Level>> own_levels_;
  std::unordered_map<Index, std::vector<Level>> new_levels_;
};

}  // namespace hybridscan::detail
