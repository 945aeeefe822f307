#pragma once

#include <cstddef>
#include <set>
#include <utility>

#include <hybridscan/io/detail/terms.hpp>

namespace hybridscan::detail {

/// The terms so far, for deciding whether a factor needs its baseline. Terms are sorted, and come shortest first.
class Margins {
 public:
  /// Release 1 counted whole terms only, so that a:x did not stand for x.
  explicit Margins(int rules) : counts_parts_(rules > 1) {}

  /// No later margin is shorter than this term less one column, so shorter parts are not kept.
  void add(const Term& term) {
    margins_.insert(term);
    for (std::size_t i = 0; counts_parts_ && term.size() > 1 && i < term.size(); ++i) {
      Term part = term;
      std::erase(part, term[i]);
      margins_.insert(std::move(part));
    }
  }

  [[nodiscard]] bool has(const Term& margin) const { return margins_.contains(margin); }

 private:
  bool counts_parts_;
  std::set<Term> margins_;
};

}  // namespace hybridscan::detail
