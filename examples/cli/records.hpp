#pragma once

// The JSON that a run stores: its request, inside the checkpoint, and run.json.

#include <filesystem>
#include <optional>
#include <string>

#include "model.hpp"

namespace cli {

struct Outcome {
  const Request& request;
  const hs::Options& options;
  const hs::Design& design;
  const ModelDescription& model;
  const hs::Fit& fit;
  const std::optional<hs::Loo>& loo;
  const hs::PredictiveCheck& check;
  const std::vector<std::string>& warnings;
};

struct StoredRun {
  Request request;
  hs::Schema schema;
  hs::GlmmLayout layout{};
};

std::string request_text(const Request& request);
Request read_request(const std::string& stored, const std::filesystem::path& source);

void write_run_record(const std::filesystem::path& file, const Outcome& outcome, double total_seconds);
StoredRun read_run_record(const std::filesystem::path& file);

}  // namespace cli
