#pragma once

// This header needs nlohmann-json.

#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/detail/record.hpp>
#include <hybridscan/analysis/run_folder.hpp>
#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/io/read_draws.hpp>
#include <hybridscan/io/stored_levels.hpp>

namespace hybridscan {

/// What a folder holds for predictions.
struct FinishedRun {
  Recipe recipe;
  Draws draws;
  /// The fit's files, and how they were read.
  Source source;
  /// About the folder.
  std::vector<std::string> warnings{};
};

namespace detail::analysis {

/// Formats 1 and 2 have no mark, but their checkpoint has the draws. Nothing if that is gone or damaged.
inline std::optional<double> mark_in_checkpoint(const std::filesystem::path& file, const Draws& like) {
  try {
    StoredRun stored = read_checkpoint(file);
    for (std::vector<double>& chain : stored.draws) {
      chain.resize(static_cast<std::size_t>(like.length() * like.variables()));
    }
    return mark_of(Draws(like.names(), std::move(stored.draws)));
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

inline void require_own_draws(const std::filesystem::path& folder, const Notes& notes, const Draws& draws) {
  const auto mark = notes.draws_mark ? notes.draws_mark : mark_in_checkpoint(folder / RunFolder::checkpoint, draws);
  const std::string file = (folder / RunFolder::draws).string();
  if (draws.chains() != notes.chains || draws.length() != notes.length) {
    refuse(file, " is cut short, or is another run's: it has ", draws.chains(), " chains of ", draws.length(),
           " draws, and this run ", notes.chains, " of ", notes.length, "; `resume` writes it again");
  }
  if (mark && std::abs(mark_of(draws) - *mark) > 1e-12 * *mark) {
    refuse(file, " is cut short, or is another run's: its last draws are not this run's; `resume` writes it again");
  }
}

inline Draws stored_draws(const std::filesystem::path& folder) {
  return read_draws({folder / RunFolder::draws}, {.delimiter = ',', .skip = 0}).draws;
}

/// Adds what only the names of the draws tell.
inline Recipe completed(Recipe recipe, const Draws& draws) {
  Schema& schema = recipe.schema;
  const std::vector<VariableBlock>& blocks = recipe.layout.blocks;
  schema.group_levels = group_levels_in(blocks.empty() ? draws : draws_in(draws, blocks[0]));
  for (std::size_t k = 0; k < schema.further.size(); ++k) {
    schema.further[k].group_levels = group_levels_in(draws_in(draws, blocks.at(k + 1)));
  }
  if (schema.coefficients.empty()) {
    schema.coefficients = draws.names();
    append(schema.coefficients, recipe.layout.dropped);
  }
  return recipe;
}

inline std::vector<std::string> folder_warnings(const std::filesystem::path& folder) {
  if (!RunFolder::is_being_replaced(folder)) {
    return {};
  }
  return {text("this is the earlier run in ", folder.string(),
               ", as the one that was to replace it is unfinished; `resume` finishes that")};
}

}  // namespace detail::analysis

inline FinishedRun read_run(const std::filesystem::path& folder) {
  using namespace detail::analysis;
  Notes notes = read_record(folder / RunFolder::record);
  if (!notes.keep_draws) {
    detail::refuse("the run in ", folder.string(),
                   " had `keep_draws = false`, and this needs the draws; fit it again without that setting");
  }
  Draws draws = stored_draws(folder);
  require_own_draws(folder, notes, draws);
  notes.source.data = (folder / path_of(notes.source.data)).string();
  return {completed(std::move(notes.recipe), draws), std::move(draws), std::move(notes.source),
          folder_warnings(folder)};
}

}  // namespace hybridscan
