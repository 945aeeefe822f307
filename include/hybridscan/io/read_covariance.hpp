#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/io/design.hpp>
#include <hybridscan/io/detail/covariance_reader.hpp>
#include <hybridscan/io/table_options.hpp>
#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan {

/// A square table with the levels as its first row and first column, each in any order; docs/files.md lists the forms.
/// The result has the rows' order. Symmetry and definiteness are left to the model. `source` names the stream in error
/// messages.
inline LevelCovariance read_covariance(std::istream& in, const TableOptions& options = {},
                                       const std::string& source = "the covariance") {
  detail::require_valid(options);
  try {
    return detail::CovarianceReader(in, options).read();
  } catch (const std::invalid_argument& error) {
    detail::refuse(source, ": ", error.what());
  }
}

/// "-" is standard input.
inline LevelCovariance read_covariance(const std::filesystem::path& file, const TableOptions& options = {}) {
  if (file == "-") {
    return read_covariance(std::cin, options, "standard input");
  }
  std::ifstream in = detail::open_table(file);
  return read_covariance(in, options, file.string());
}

namespace detail {

inline RandomTerm& intercept_term(std::vector<RandomTerm>& terms, const std::string& group) {
  std::vector<std::string> groups(terms.size());
  std::ranges::transform(terms, groups.begin(), &RandomTerm::group);
  if (groups.empty()) {
    refuse("a covariance is given for ", in_quotes(group), ", but the formula has no random term; add (1 | ", group,
           ")");
  }
  find_name(groups, group, "group, for the covariance,");
  const auto found = std::ranges::find_if(terms, [&](const RandomTerm& term) {
    return term.group == group && term.slopes == std::vector<std::string>{""};
  });
  if (found == terms.end()) {
    refuse("a covariance is for the term (1 | ", group, "), but the formula gives ", in_quotes(group),
           " slopes; write the intercept as a term of its own, and the slopes as in (0 + x | ", group, ")");
  }
  if (!found->covariance.empty()) {
    refuse("the group ", in_quotes(group), " is given two covariances");
  }
  return *found;
}

/// `levels`, with the term's spelling for each that it has.
inline std::vector<std::string> spelt_as_in(const RandomTerm& term, const std::vector<std::string>& levels,
                                            std::vector<std::string>& warnings) {
  RenamedLevels known(levels, term.group.find(':') != std::string::npos);
  std::vector<std::string> spelt = levels;
  std::vector<bool> is_taken(levels.size());
  for (const std::string& level : term.levels) {
    const auto place = known.place_of(level);
    if (!place) {
      continue;
    }
    if (is_taken[*place]) {
      refuse("the levels ", in_quotes(spelt[*place]), " and ", in_quotes(level), " of ", in_quotes(term.group),
             " both match ", in_quotes(levels[*place]), " in its covariance; spell each level one way");
    }
    if (known.doubtful() == level) {
      warnings.push_back(text("in ", in_quotes(term.group), ", the level ", in_quotes(level),
                              " is taken for the covariance's ", in_quotes(levels[*place]),
                              "; if it is another level, rename it"));
    }
    is_taken[*place] = true;
    spelt[*place] = level;
  }
  return spelt;
}

}  // namespace detail

/// Gives the term (1 | group) in `design.random` a known covariance and all of its levels; `design.factors` stays as it
/// is. A level that the two spell differently, as 1 and 1.0, keeps the data's spelling.
inline Design with_covariance(Design design, const std::string& group, const LevelCovariance& known) {
  if (known.matrix.rows() != std::ssize(known.levels) || known.matrix.cols() != std::ssize(known.levels)) {
    detail::refuse("the covariance of ", detail::in_quotes(group), " has ", known.levels.size(), " levels, but is ",
                   known.matrix.rows(), " by ", known.matrix.cols());
  }
  const auto relate = [&](std::vector<RandomTerm>& terms, Schema& schema) {
    RandomTerm& term = detail::intercept_term(terms, group);
    LevelCovariance own{detail::spelt_as_in(term, known.levels, design.warnings), known.matrix};
    term = with_covariance(std::move(term), std::move(own));
    schema.group_levels[group] = term.levels;
  };
  const auto has_group = [&](const auto& columns) {
    return std::ranges::count(columns.random, group, &RandomTerm::group) > 0;
  };
  if (has_group(design) || std::ranges::none_of(design.further, has_group)) {
    relate(design.random, design.schema);
  }
  for (std::size_t k = 0; k < design.further.size(); ++k) {
    if (has_group(design.further[k])) {
      relate(design.further[k].random, design.schema.further.at(k));
    }
  }
  return design;
}

}  // namespace hybridscan
