#pragma once

#include <cstddef>
#include <map>
#include <utility>

#include <hybridscan/io/detail/terms.hpp>

namespace hybridscan::detail {

/// The terms so far, for deciding whether a factor needs its baseline. Terms are sorted, and come shortest first.
class Margins {
 public:
  /// No later margin is shorter than this term less one column, so shorter parts are not kept.
  template <class IsFactor>
  void add(const Term& term, IsFactor is_factor) {
    margins_[term] = true;
    for (std::size_t i = 0; term.size() > 1 && i < term.size(); ++i) {
      Term part = term;
      std::erase(part, term[i]);
      margins_[std::move(part)] |= is_factor(term[i]);
    }
  }

  [[nodiscard]] bool has(const Term& margin) const { return margins_.contains(margin); }

  /// Whether its columns are sums of earlier ones, as x is of those of x:f, but not of x:z.
  [[nodiscard]] bool spans(const Term& margin) const { return has(margin) && margins_.at(margin); }

 private:
  std::map<Term, bool> margins_;
};

}  // namespace hybridscan::detail
