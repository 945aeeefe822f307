#include "model.hpp"

namespace cli {

Eigen::VectorXd fitted_values(const hs::Design& design, const hs::Summary& summary) {
  Eigen::VectorXd fitted = Eigen::VectorXd::Zero(design.y.size());
  if (design.offset.size() > 0) {
    fitted = design.offset;
  }
  auto variable = summary.rows().begin();
  for (const auto column : design.x.colwise()) {
    fitted += variable++->mean * column;
  }
  for (const auto& factor : design.factors) {
    for (Eigen::Index level = 0; level < factor.z.cols(); ++level, ++variable) {
      for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
        fitted[entry.row()] += variable->mean * entry.value();
      }
    }
  }
  return fitted;
}

std::vector<Eigen::Index> unshrunk_columns(const std::vector<std::string>& terms, const hs::Design& design) {
  return for_flag("--unshrunk", [&] { return design.unshrunk(terms); });
}

std::vector<std::vector<double>> as_setting(const Eigen::MatrixXd& symmetric) {
  std::vector<std::vector<double>> rows;
  for (const auto column : symmetric.colwise()) {
    rows.emplace_back(column.begin(), column.end());
  }
  return rows;
}

}  // namespace cli
