#include "records.hpp"

#include <array>
#include <fstream>
#include <iterator>

#include <nlohmann/json.hpp>

#include <hybridscan/io/csv_text.hpp>
#include <hybridscan/vector_instructions.hpp>
#include <hybridscan/version.hpp>

#include "data.hpp"

namespace cli {
namespace {

using Json = nlohmann::json;
constexpr int format_version = 2;

/// Calls visit(group, name, member) for every member of a request.
template <class SomeRequest, class Visit>
void for_each_member(SomeRequest& request, Visit visit) {
  const auto members = [&](const char* group, std::initializer_list<const char*> names, auto&... member) {
    const auto* name = names.begin();
    (visit(group, *name++, member), ...);
  };
  auto& [model, data, formula, table, run, regression, mixed, defaults, composed] = request;
  members("job", {"model", "data", "formula", "defaults"}, model, data, formula, defaults);
  members("table", {"delimiter", "decimal", "skip", "factors", "missing"}, table.delimiter, table.decimal, table.skip,
          table.factors, table.missing);
  members("run", {"sampler", "variance_probability", "chains", "first_chain", "draws", "warmup"}, run.sampler,
          run.variance_probability, run.chains, run.first_chain, run.draws, run.warmup);
  members("run", {"thin", "seed", "target_mcse", "max_seconds", "loo", "no_draws"}, run.thin, run.seed, run.target_mcse,
          run.max_seconds, run.loo, run.no_draws);
  members("run", {"shortest_warmup"}, run.shortest_warmup);
  members("regression", {"errors", "prior", "nu", "mixing_shape", "skew"}, regression.errors, regression.prior,
          regression.nu, regression.mixing_shape, regression.skew);
  members("regression", {"beta_sd", "sigma2_shape", "sigma2_scale", "mu_mean", "mu_sd"}, regression.beta_sd,
          regression.sigma2_shape, regression.sigma2_scale, regression.mu_mean, regression.mu_sd);
  members("mixed", {"noise_shape", "noise_rate", "group_shape", "group_rate", "shrinkage_shape"}, mixed.noise_shape,
          mixed.noise_rate, mixed.group_shape, mixed.group_rate, mixed.shrinkage_shape);
  members("mixed", {"shrinkage_rate", "no_standardize", "unshrunk", "certified", "theta_draw"}, mixed.shrinkage_rate,
          mixed.no_standardize, mixed.unshrunk, mixed.certified, mixed.theta_draw);
  members("mixed", {"group_scale"}, mixed.group_scale);
  members("composed", {"family", "coefficients", "quantile", "global_scale"}, composed.family, composed.coefficients,
          composed.quantile, composed.global_scale);
  members("composed", {"slab_shape", "slab_scale", "inclusion_prior", "covariances"}, composed.slab_shape,
          composed.slab_scale, composed.inclusion_prior, composed.covariances);
  members("composed", {"weights", "levels", "censored_below", "censored_above"}, composed.weights, composed.levels,
          composed.censored_below, composed.censored_above);
}

template <class T>
Json json_of(const T& value) {
  return value;
}

/// JSON's strings hold only UTF-8, but a path may hold any bytes.
Json json_of(const std::string& value) {
  const Json string = value;
  const auto written = [&](Json::error_handler_t on_error) { return string.dump(-1, ' ', false, on_error); };
  const bool is_utf8 = written(Json::error_handler_t::replace) == written(Json::error_handler_t::ignore);
  return is_utf8 ? string : Json{{"bytes", std::vector<unsigned char>(value.begin(), value.end())}};
}

Json json_of(const std::vector<std::string>& values) {
  Json list = Json::array();
  for (const std::string& value : values) {
    list.push_back(json_of(value));
  }
  return list;
}

template <class T>
Json json_of(const std::optional<T>& value) {
  return value ? json_of(*value) : Json();
}

template <class T>
void assign(const Json& json, T& value) {
  json.get_to(value);
}

void assign(const Json& json, std::string& value) {
  if (json.is_object()) {
    const auto bytes = json.at("bytes").get<std::vector<unsigned char>>();
    value.assign(bytes.begin(), bytes.end());
  } else {
    json.get_to(value);
  }
}

void assign(const Json& json, std::vector<std::string>& values) {
  values.clear();
  for (const Json& item : json.get_ref<const Json::array_t&>()) {
    assign(item, values.emplace_back());
  }
}

template <class T>
void assign(const Json& json, std::optional<T>& value) {
  assign(json, value.emplace());
}

Json record_of(const Request& request) {
  Json record{{"format_version", format_version}};
  for_each_member(request, [&](const char* group, const char* name, const auto& member) {
    record["request"][group][name] = json_of(member);
  });
  return record;
}

/// A member that an older release did not store keeps its default.
Request request_in(const Json& record) {
  Request request;
  request.defaults = 1;  // format 1 does not name them
  for_each_member(request, [&](const char* group, const char* name, auto& member) {
    const bool is_absent = std::string_view(group) == "composed" && request.model != "fit";
    const Json members = is_absent ? Json::object() : record.at("request").at(group);
    if (members.contains(name) && !members[name].is_null()) {
      assign(members[name], member);
    }
  });
  return request;
}

std::string dumped(const Json& record) { return record.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

template <class Read>
auto read_record(const std::string& stored, const std::filesystem::path& source, Read read) {
  try {
    const Json record = Json::parse(stored);
    if (const int version = record.at("format_version"); version < 1 || version > format_version) {
      refuse(source.string(), " has format version ", version, ", and this release reads 1 to ", format_version);
    }
    return read(record);
  } catch (const Json::exception& error) {
    refuse(source.string(), " is damaged, or is not from this command: ", error.what());
  }
}

Json record_of(const std::vector<hs::Certificate::Condition>& conditions) {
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

Json record_of(const hs::Certificate& certificate) {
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
    record["safeguard"] = {{"kernel", hs::name_of(safeguard->kernel)},
                           {"probability", safeguard->probability},
                           {"steps", safeguard->steps}};
  }
  return record;
}

}  // namespace

std::string request_text(const Request& request) { return dumped(record_of(request)); }

Request read_request(const std::string& stored, const std::filesystem::path& source) {
  return read_record(stored, source, request_in);
}

void write_run_record(const std::filesystem::path& file, const Outcome& outcome, double total_seconds) {
  constexpr std::array endings{"all_draws",    "precise_enough", "time_limit",
                               "memory_limit", "interrupted",    "prior_unknown"};
  const hs::Options& options = outcome.options;
  const hs::RunRecord& run = outcome.fit.draws.record();
  Json record = record_of(outcome.request);
  record["hybridscan_version"] = HYBRIDSCAN_VERSION;
  record["seed"] = options.seed;
  record["rows"] = outcome.design.y.size();
  record["settings"] = {{"sampler", outcome.request.run.sampler},
                        {"variance_probability", outcome.request.run.variance_probability},
                        {"chains", options.chains},
                        {"first_chain", options.first_chain},
                        {"draws", outcome.fit.draws.length()},
                        {"warmup", outcome.fit.draws.record().warmup},
                        {"thin", options.thin},
                        {"target_mcse", options.target_mcse},
                        {"vector_instructions", hs::vector_instructions()}};
  for (const auto& [name, setting] : outcome.model.prior) {
    record["prior"][name] = std::visit([](const auto& value) { return Json(value); }, setting);
  }
  record["certificate"] = record_of(outcome.fit.certificate);
  record["certificate"]["changes"] = outcome.model.changes;
  record["ending"] = endings.at(static_cast<std::size_t>(run.ending));
  record["sampling_seconds"] = run.sampling_seconds;
  record["total_seconds"] = total_seconds;
  record["warnings"] = outcome.warnings;
  record["schema"] = {{"columns", outcome.design.schema.columns}, {"levels", outcome.design.schema.levels}};
  for (const auto& [call, scaling] : outcome.design.schema.scalings) {
    record["schema"]["scalings"][call] = {{"centre", scaling.centre}, {"scale", scaling.scale}};
  }
  record["schema"]["response_levels"] = outcome.design.schema.response_levels;
  record["layout"] = {{"coefficients", json_of(outcome.model.layout.coefficients)},
                      {"dropped", outcome.model.layout.dropped},
                      {"related_groups", outcome.model.layout.related_groups}};
  if (const auto& loo = outcome.loo) {
    record["loo"] = {{"elpd_loo", loo->elpd},
                     {"elpd_loo_se", loo->elpd_se},
                     {"p_loo", loo->effective_parameters},
                     {"pareto_k_limit", loo->k_limit}};
  }
  hs::write_file(file, dumped(record));
}

StoredRun read_run_record(const std::filesystem::path& file) {
  std::ifstream in(file);
  if (in.peek() == std::ifstream::traits_type::eof()) {
    refuse("cannot read ", file.string(),
           ", so this is no finished run; 'hybridscan resume' finishes an unfinished one");
  }
  return read_record({std::istreambuf_iterator<char>(in), {}}, file, [](const Json& record) {
    StoredRun run{request_in(record), {}};
    record.at("schema").at("columns").get_to(run.schema.columns);
    record.at("schema").at("levels").get_to(run.schema.levels);
    const Json scalings = record.at("schema").value("scalings", Json::object());
    for (const auto& entry : scalings.items()) {
      run.schema.scalings[entry.key()] = {entry.value().at("centre"), entry.value().at("scale")};
    }
    run.schema.rules = run.request.defaults;
    if (run.request.model == "fit") {
      run.schema.coding = hs::Coding::composed;
      run.layout.skew = run.request.regression.skew;
      run.schema.kind = response_kind(run.request);
      run.schema.weights = run.request.composed.weights;
      record.at("schema").at("response_levels").get_to(run.schema.response_levels);
      assign(record.at("layout").at("coefficients"), run.layout.coefficients);
      record.at("layout").at("dropped").get_to(run.layout.dropped);
      record.at("layout").at("related_groups").get_to(run.layout.related_groups);
    }
    return run;
  });
}

}  // namespace cli
