#pragma once

// The JSON that a run stores: the notes in its checkpoint, and run.json, which adds the outcome to those.

#include <array>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/detail/fields.hpp>
#include <hybridscan/analysis/detail/marks.hpp>
#include <hybridscan/analysis/detail/old_formats.hpp>
#include <hybridscan/vector_instructions.hpp>
#include <hybridscan/version.hpp>

namespace hybridscan::detail::analysis {

inline constexpr int record_format = 3;

/// All that it takes to go on with a run, or to predict from its draws.
struct Notes {
  Source source;
  Recipe recipe;
  bool keep_draws = true;
  /// Of a finished run of format 1 or 2.
  Json old_prior{};

  /// The rest is in run.json alone, and the marks only in format 3.
  Index chains = 0;
  Index length = 0;
  std::size_t rows = 0;
  std::optional<double> draws_mark{};
  std::optional<DataMarks> data_marks{};
  std::vector<std::string> warnings{};
  /// Without its rows.
  std::optional<Loo> loo{};
};

inline std::string dumped(const Json& record, int indent) {
  return record.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n';
}

inline Json record_of(const Source& source, const Recipe& recipe, bool keep_draws) {
  Json record = json_of(recipe);
  record["format_version"] = record_format;
  record["source"] = json_of(source);
  record["keep_draws"] = keep_draws;
  record["certificate"]["changes"] = recipe.changes;
  return record;
}

inline Json record_of(const std::vector<Certificate::Condition>& conditions) {
  Json record = Json::array();
  for (const auto& condition : conditions) {
    record.push_back({{"statement", condition.statement},
                      {"holds", condition.holds},
                      {"remedy", condition.holds ? Json() : Json(condition.remedy)},
                      {"value", json_of(condition.value)},
                      {"bound", json_of(condition.bound)}});
  }
  return record;
}

inline Json record_of(const Certificate& certificate) {
  Json record{{"covered", certificate.covered()},
              {"theorem", certificate.theorem},
              {"verdict", certificate.verdict()},
              {"conditions", record_of(certificate.conditions)}};
  if (const auto& own = certificate.own_proof) {
    record["own_proof"] = {{"theorem", own->theorem},
                           {"applies", own->applies()},
                           {"peer_reviewed", false},
                           {"conditions", record_of(own->conditions)}};
  }
  if (const auto& safeguard = certificate.safeguard) {
    record["safeguard"] = {
        {"kernel", name_of(safeguard->kernel)}, {"probability", safeguard->probability}, {"steps", safeguard->steps}};
  }
  return record;
}

/// run.json.
inline Json record_of(const Notes& notes, const Result& result, double total_seconds) {
  constexpr std::array endings{"all_draws",    "precise_enough", "time_limit",
                               "memory_limit", "interrupted",    "prior_unknown"};
  const Sampling& sampling = result.recipe.request.sampling;
  const Draws& draws = result.fit.draws;
  Json record = record_of(notes.source, result.recipe, notes.keep_draws);
  record["marks"] = {{"data", json_of(notes.data_marks)}, {"draws", mark_of(draws)}};
  record["prior"] = json_of(result.recipe.prior);
  record["hybridscan_version"] = HYBRIDSCAN_VERSION;
  record["seed"] = sampling.seed;
  record["rows"] = result.row_numbers.size();
  record["variables"] = draws.names();
  record["settings"] = {{"sampler", sampling.sampler},
                        {"variance_probability", sampling.variance_probability},
                        {"chains", sampling.chains},
                        {"first_chain", sampling.first_chain},
                        {"draws", draws.length()},
                        {"warmup", draws.record().warmup},
                        {"thin", sampling.thin},
                        {"target_mcse", target_of(sampling)},
                        {"vector_instructions", vector_instructions()}};
  record["steps"] = Json::array();
  for (const StepRecord& step : draws.record().steps) {
    record["steps"].push_back({{"name", step.name}, {"acceptance", step.acceptance}});  // NaN is written as null
  }
  record["certificate"].update(record_of(result.fit.certificate));
  record["ending"] = endings.at(static_cast<std::size_t>(draws.record().ending));
  record["sampling_seconds"] = draws.record().sampling_seconds;
  record["total_seconds"] = total_seconds;
  record["warnings"] = texts_of(result.warnings);
  if (const auto& loo = result.loo) {
    record["loo"] = {{"elpd_loo", loo->elpd},
                     {"elpd_loo_se", loo->elpd_se},
                     {"p_loo", loo->effective_parameters},
                     {"pareto_k_limit", loo->k_limit}};
  }
  return record;
}

/// Returns read(), and blames the file for JSON that is not as it should be.
template <class Read>
auto reading(const std::filesystem::path& file, Read read) {
  try {
    return read();
  } catch (const Json::exception& error) {
    refuse(file.string(), " is damaged, or is not from hybridscan: ", error.what());
  }
}

/// Of any format. `stored` is the text of a checkpoint's notes, or of run.json.
inline Notes notes_in(const std::string& stored, const std::filesystem::path& file) {
  return reading(file, [&] {
    Json record = Json::parse(stored);
    const int format = record.at("format_version");
    if (format < 1 || format > record_format) {
      refuse(file.string(), " has format version ", format, ", and this release reads 1 to ", record_format);
    }
    if (format < record_format) {
      record = migrated(std::move(record));
    }
    Notes notes{from_json<Source>(record.at("source")), from_json<Recipe>(record), record.at("keep_draws")};
    notes.old_prior.swap(record["old_prior"]);
    Recipe& recipe = notes.recipe;
    if (const Json& prior = record["prior"]; !prior.is_null()) {
      recipe.prior = from_json<ResolvedPrior>(prior);
    }
    recipe.changes = record.value(Json::json_pointer("/certificate/changes"), recipe.changes);
    recipe.schema.coding = coding_of(recipe.request);
    recipe.schema.kind = response_of(recipe.request).kind;
    if (format < record_format &&
        !recipe.request.weights.empty()) {  // Those releases knew one meaning for each family.
      recipe.request.weights_are = recipe.schema.kind == ResponseKind::continuous ? "precisions" : "repeats";
    }
    recipe.schema.weights = response_of(recipe.request).weights;
    recipe.schema.weights_are_errors = response_of(recipe.request).weights_are_errors;
    recipe.layout.skew = recipe.request.skew;
    if (record.contains("settings")) {
      notes.chains = record["settings"].at("chains");
      notes.length = record["settings"].at("draws");
      notes.rows = record.at("rows");
      notes.warnings = record.at("warnings");
    }
    if (const Json& loo = record["loo"]; loo.contains("pareto_k_limit")) {
      notes.loo = Loo{loo.at("elpd_loo"), loo.at("elpd_loo_se"), loo.at("p_loo"), {}, {}, loo.at("pareto_k_limit")};
    }
    if (record.contains("marks")) {
      notes.draws_mark = record["marks"].at("draws");
      notes.data_marks = from_json<DataMarks>(record["marks"].at("data"));
    }
    return notes;
  });
}

inline Notes read_record(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  if (in.peek() == std::ifstream::traits_type::eof()) {
    refuse("cannot read ", file.string(), ", so this is no finished run; `resume` finishes an unfinished one");
  }
  return notes_in({std::istreambuf_iterator<char>(in), {}}, file);
}

}  // namespace hybridscan::detail::analysis
