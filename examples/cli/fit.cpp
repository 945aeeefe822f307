// The subcommands that sample: fit, location, robust, mixed and resume.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <exception>
#include <filesystem>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>

#include <hybridscan/io/csv_text.hpp>

#include "data.hpp"
#include "processes.hpp"
#include "results.hpp"
#include "signals.hpp"
#include "terminal.hpp"

namespace cli {
namespace {

namespace fs = std::filesystem;

/// A path that finds the same file from any folder. "link/.." is not the folder that holds the link.
std::string lasting_path(const fs::path& file) {
  std::error_code error;
  const fs::path folder = fs::canonical(fs::absolute(file).parent_path(), error);
  return (error ? fs::absolute(file) : folder / file.filename()).string();
}

hs::Options options_of(const RunFlags& run, const Invocation& invocation) {
  constexpr std::int64_t fewest_draws = 1000;
  constexpr double loose_target = 0.05;
  constexpr double usual_cap = 600;
  const double target = run.target_mcse.value_or(run.draws ? 0 : loose_target);
  return {.chains = run.chains,
          .draws = run.draws.value_or(fewest_draws),
          .warmup = run.warmup.value_or(hs::Options{}.warmup),
          .thin = run.thin,
          .seed = run.seed,
          .threads = allowed_threads(invocation.threads),
          .first_chain = run.first_chain,
          .target_mcse = target,
          .max_seconds = run.max_seconds.value_or(target > 0 ? usual_cap : hs::Options{}.max_seconds),
          .team = team(),
          .shortest_warmup = run.shortest_warmup};
}

/// Where draws cost a noticeable time, a run is tested for its precision sooner.
bool is_large(const hs::Design& design) {
  constexpr Eigen::Index many_values = 250'000;
  return design.x.rows() * (design.x.cols() + std::ssize(design.random)) >= many_values;
}

hs::Method method_of(const RunFlags& run) { return {hs::sampler_named(run.sampler), run.variance_probability}; }

std::unique_ptr<Model> make_model(const Request& request, const hs::Design& design) {
  if (request.model == "fit") {
    return make_composed(request, design);
  }
  return request.model == "mixed" ? make_mixed(request, design) : make_regression(request, design);
}

/// One fit, from the data file to the output.
class Job {
 public:
  Job(Request request, const Invocation& invocation, bool resuming)
      : request_(std::move(request)),
        invocation_(&invocation),
        options_(options_of(request_.run, invocation)),
        resuming_(resuming),
        speaks_(options_.team.rank == 0),
        has_checkpoint_(!invocation.output.empty() && !request_.run.no_draws) {}

  void run() {
    const std::string file = resuming_ ? (fs::path(invocation_->output) / request_.data).string() : request_.data;
    if (!invocation_->output.empty() && speaks_) {
      folder_.emplace(invocation_->output, resuming_ || invocation_->overwrite);
      folder_->protect(file);
    }
    const hs::Design design = read(file);
    if (request_.run.shortest_warmup > 0 && !request_.run.draws && is_large(design)) {
      options_.draws /= 2;
    }
    auto model = make_model(request_, design);
    static_cast<void>(model->certificate(method_of(request_.run)));  // refuses a sampler that the model lacks
    if (request_.defaults == 1 && request_.model != "location") {
      model->description.cautions.emplace_back(
          "This run keeps the default priors and columns of release 1, which began it. Those priors can overrule the "
          "data, so compare a new fit.");
    }
    add_warnings(design.warnings);
    add_warnings(model->description.warnings);
    const hs::Fit fit = sample(*model, file);
    if (fit.draws.record().ending == hs::Ending::interrupted) {
      throw Interrupted("the run was interrupted, and is saved" + way_on());
    }
    if (speaks_) {
      finish(std::move(model), design, fit);
    }
  }

 private:
  /// Piped data are kept for the run's folder, and the request then names that copy.
  hs::Design read(const std::string& file) {
    if (is_piped(file) && options_.team.size > 1) {
      refuse("under mpirun the data must be a file that every process can read");
    }
    if (is_piped(file) && has_checkpoint_) {
      piped_ = read_whole(file);
      request_.data = RunFolder::piped_data;
    } else if (!resuming_ && !is_piped(file)) {
      request_.data = lasting_path(file);
    }
    std::ranges::for_each(request_.composed.covariances, [&](std::string& flag) { settle_covariance(flag); });
    return read_design(request_, file, piped_);
  }

  /// A resumed run reads the file again.
  void settle_covariance(std::string& flag) const {
    const auto [group, file] = covariance_flag(flag);
    if (is_piped(file) && (has_checkpoint_ || options_.team.size > 1)) {
      refuse("the covariance must be a file, not a pipe, so that a resumed run and every process can read it");
    }
    if (folder_) {
      folder_->protect(file);
    }
    flag = is_piped(file) ? flag : group + "=" + lasting_path(file);
  }

  /// Called just before sampling, when no input can be refused any more. Until then an old run's folder stays whole.
  void begin() {
    if (!speaks_) {
      return;
    }
    print_new_warnings();
    warn(cores_advice(options_.chains, invocation_->threads));
    if (folder_ && !resuming_) {
      folder_->clear_results();
      if (!has_checkpoint_) {
        folder_->clear(RunFolder::checkpoint);
      }
      if (piped_) {
        hs::write_file(*folder_ / RunFolder::piped_data, *piped_);
        piped_.reset();
      }
    }
  }

  hs::Fit sample(const Model& model, const std::string& file) {
    ProgressBar bar(speaks_ && !invocation_->quiet);
    options_.progress = [&, begun = false](const hs::Progress& progress) mutable {
      if (!std::exchange(begun, true)) {
        begin();
      }
      bar.show(progress_ = progress);
    };
    options_.seconds_spent = elapsed();
    std::optional<StopOnSignal> signals;
    if (has_checkpoint_) {
      signals.emplace();
      options_.interrupted = is_stop_requested;
      options_.checkpoint = {.file = fs::path(invocation_->output) / RunFolder::checkpoint,
                             .resume = resuming_,
                             .every_seconds = invocation_->checkpoint_seconds,
                             .notes = request_text(request_)};
    }

    try {
      return model.fit(options_, method_of(request_.run));
    } catch (const hs::ChangedData&) {
      refuse("the data in ", file, request_.composed.covariances.empty() ? "" : ", or a covariance,",
             " have changed since the run began; restore them, or start a new run");
    } catch (const std::runtime_error& error) {
      try {
        std::rethrow_if_nested(error);
      } catch (const hs::ImproperPosterior&) {
        refuse(error.what());
      } catch (const std::exception&) {
        // The outer message already holds the cause.
      }
      throw;
    }
  }

  void finish(std::unique_ptr<Model> model, const hs::Design& design, const hs::Fit& fit) {
    if (fit.draws.length() == 0) {
      const double pace = progress_.seconds / static_cast<double>(std::max<std::int64_t>(1, progress_.done));
      const double needed = elapsed() + pace * static_cast<double>(progress_.planned - progress_.done);
      throw std::runtime_error(text("the run reached its time cap (--max-seconds) before its first draw; at this pace ",
                                    "it needs about ", decimals(std::ceil(needed), 0), " s in all", way_on()));
    }
    const auto loo = request_.run.loo ? std::optional(model->loo(fit.draws, options_.threads)) : std::nullopt;
    hs::RowFits rows{{}, model->fitted(fit), model->weights(fit.draws, options_.threads), design.lines};
    if (rows.fitted.size() > 0) {
      const bool lacks_offset = design.schema.coding == hs::Coding::paper && design.offset.size() > 0;
      rows.observed = lacks_offset ? Eigen::VectorXd(design.y + design.offset) : design.y;
    }
    const hs::PredictiveCheck check = folder_ ? model->check(fit.draws, options_.threads) : hs::PredictiveCheck();
    const ModelDescription description = std::move(model->description);
    model.reset();  // its copy of the data would add to the peak of memory
    add_warnings(fit.warnings());
    add_warnings(run_warnings(fit, loo, design, has_checkpoint_));
    print_new_warnings();
    const Outcome outcome{request_, options_, design, description, fit, loo, check, warnings_};
    std::exception_ptr unwritten;
    try {
      write(outcome, rows);
    } catch (const std::system_error&) {
      unwritten = std::current_exception();  // the terminal still gets the results
    }
    if (!invocation_->quiet) {
      print_outcome(outcome, rows);
      print_closing(warnings_.size(), folder_ && !unwritten ? (*folder_ / RunFolder::report).string() : "");
    }
    if (unwritten) {
      std::rethrow_exception(unwritten);
    }
  }

  [[nodiscard]] std::string way_on() const {
    return has_checkpoint_ ? "; 'hybridscan resume " + invocation_->output + "' continues it" : "";
  }

  void add_warnings(const std::vector<std::string>& found) {
    std::ranges::copy_if(found, std::back_inserter(warnings_),
                         [&](const std::string& warning) { return std::ranges::count(warnings_, warning) == 0; });
  }

  void print_new_warnings() {
    warn({warnings_.begin() + warnings_printed_, warnings_.end()});
    warnings_printed_ = std::ssize(warnings_);
  }

  void write(const Outcome& outcome, const hs::RowFits& rows) const {
    if (folder_) {
      write_results(*folder_, outcome, rows);
      write_run_record(*folder_ / RunFolder::record, outcome, elapsed());
    }
  }

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
  }

  Request request_;
  const Invocation* invocation_;
  hs::Options options_;
  bool resuming_;
  bool speaks_;
  bool has_checkpoint_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  hs::Progress progress_;
  std::optional<RunFolder> folder_;
  std::optional<std::string> piped_;
  std::vector<std::string> warnings_;
  std::ptrdiff_t warnings_printed_ = 0;
};

}  // namespace

void fit(Request request, const Invocation& invocation) {
  constexpr std::int64_t shortest_warmup = 250;
  RunFlags& run = request.run;
  if (request.model == "fit" && !run.warmup && !run.draws && run.chains > 1) {
    run.shortest_warmup = shortest_warmup;
  }
  Job(std::move(request), invocation, false).run();
}

void resume(const ResumeFlags& flags, const Invocation& invocation) {
  const fs::path checkpoint = fs::path(invocation.output) / RunFolder::checkpoint;
  if (!has_content(checkpoint)) {
    refuse("there is no ", checkpoint.string(),
           ": the run had --no-draws, or was stopped before it began, so start it again");
  }
  Request request = read_request(hs::checkpoint_notes(checkpoint), checkpoint);
  if (flags.draws || flags.target_mcse) {
    request.run.draws = flags.draws;
    request.run.target_mcse = flags.target_mcse;
  }
  request.run.max_seconds = flags.max_seconds;
  if (!flags.data.empty()) {
    request.data = lasting_path(flags.data);
  }
  Job(std::move(request), invocation, true).run();
}

}  // namespace cli
