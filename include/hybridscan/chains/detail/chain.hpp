#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/warmup_window.hpp>
#include <hybridscan/chains/options.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/named.hpp>

namespace hybridscan::detail {

/// One chain as the driver sees it. A virtual call covers many iterations, never one.
class Chain {
 public:
  virtual ~Chain() = default;

  /// Runs iterations done + 1 to `until`, and writes the kept draws at their places in `values`, after `earlier` draws.
  virtual void advance(std::int64_t done, std::int64_t until, std::int64_t warmup, std::int64_t earlier,
                       double* values) = 0;
  [[nodiscard]] virtual std::vector<std::string> names() = 0;
  /// The parameters and the latent data alone.
  virtual void save_state(Writer& out) const = 0;
  virtual void save(Writer& out) const = 0;
  virtual void load(Reader& in) = 0;
  virtual void report(KernelReport& out) const = 0;

  /// Kept only under Options::shortest_warmup.
  WarmupWindow window;
  /// The variables at the latest iteration of warm-up.
  std::vector<double> unkept;

 protected:
  void refuse_nan(const double* values, std::int64_t count) {
    for (std::int64_t i = 0; i < count; ++i) {
      if (std::isnan(values[i])) {
        throw std::domain_error(text(names()[static_cast<std::size_t>(i)], " is NaN"));
      }
    }
  }

  /// Throws in place of the exception that is being handled, and nests that as it was first thrown.
  [[noreturn]] static void fail(const std::string& message) {
    try {
      try {
        throw;
      } catch (const StepFailure& failure) {
        failure.rethrow_nested();
      }
    } catch (...) {
      std::throw_with_nested(std::runtime_error(message));
    }
  }
};

/// Aligned so that two chains never share a cache line.
template <class K, class S, class... Recorders>
class alignas(128) ChainOf final : public Chain {
 public:
  static constexpr bool storable = Storable<decltype(S::params)> && Storable<decltype(S::latent)>;

  /// `kernel` must outlive the chain.
  ChainOf(const K& kernel, S state, const Engine& rng, int number, const Options& options, Recorders... recorders)
      : kernel_(kernel),
        state_(std::move(state)),
        rng_(rng),
        recorders_(std::move(recorders)...),
        number_(number),
        shortest_warmup_(options.shortest_warmup),
        thin_(options.thin) {
    for_each_track([&](auto& track) {
      track.settle_names(tracked_value(track.getter, state_));
      width_ += std::ssize(track.names);
    });
    unkept.resize(static_cast<std::size_t>(width_));
    KernelReport named_steps;
    detail::report(kernel, named_steps);
    if (!named_steps.steps.empty()) {
      origin_.emplace(Origin{&kernel, state_, rng_});
    }
  }

  [[nodiscard]] std::vector<std::string> names() override {
    std::vector<std::string> all;
    for_each_track([&](const auto& track) { append(all, track.names); });
    return all;
  }

  void advance(std::int64_t done, std::int64_t until, std::int64_t warmup, std::int64_t earlier,
               double* values) override {
    std::int64_t kept = std::max<std::int64_t>(0, done - warmup) / thin_;
    std::int64_t next_kept = warmup + (kept + 1) * thin_;
    kept += earlier;
    std::int64_t iteration = done + 1;
    bool recording = false;
    try {
      for (; iteration <= until; ++iteration) {
        if (iteration == warmup + 1) {
          end_warmup(kernel_);
          window.clear();
        }
        kernel_(state_, rng_);
        recording = true;
        if (iteration == next_kept) {
          record(values + kept * width_);
          notify({number_, ++kept});
          next_kept += thin_;
        } else if (iteration <= warmup) {
          record(unkept.data());  // this also stops at the first NaN
          if (shortest_warmup_ > 0) {
            window.add(unkept, iteration, next_look(shortest_warmup_, iteration));
          }
        }
        recording = false;
      }
    } catch (...) {
      std::string cause = current_error();
      if (const std::string flaw = flaw_in_state(); !flaw.empty()) {
        const std::string traced = trace(flaw, iteration, warmup);
        cause = recording ? traced : text(cause, " (", traced, ")");
      }
      fail(text("chain ", number_, ", iteration ", iteration, iteration <= warmup ? " (warm-up)" : "", ": ", cause));
    }
  }

  void save_state([[maybe_unused]] Writer& out) const override {
    check_hooks<decltype(S::params)>();
    check_hooks<decltype(S::latent)>();
    if constexpr (storable) {
      out(state_.params, state_.latent);
    }
  }

  void save(Writer& out) const override {
    out(rng_);
    save_state(out);
    if constexpr (storable) {
      detail::save(kernel_, out);
    }
    if (shortest_warmup_ > 0) {
      out(window);
    }
  }

  void load(Reader& in) override {
    in(rng_);
    if constexpr (storable) {
      in(state_.params, state_.latent);
      detail::load(kernel_, in);
    }
    if (shortest_warmup_ > 0) {
      in(window);
    }
  }

  void report(KernelReport& out) const override { detail::report(kernel_, out); }

 private:
  /// What a chain with named steps began with.
  struct Origin {
    const K* kernel;
    S state;
    Engine rng;
  };

  /// Why the state cannot be recorded, such as "mu is NaN". Empty if it can.
  std::string flaw_in_state() {
    try {
      record(unkept.data());
      return "";
    } catch (...) {
      return current_error();
    }
  }

  /// Adds to a flaw the name of the step that caused it. To look after every step would slow down every run, so the
  /// failed chain is run again from its start, for a few seconds at most, and watched where it failed.
  std::string trace(const std::string& flaw, std::int64_t failed, std::int64_t warmup) {
    if (!origin_) {
      return flaw;
    }
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    const std::function<void()> inspect = [&] { record(unkept.data()); };
    std::string traced;
    try {
      K kernel = *origin_->kernel;
      state_ = origin_->state;
      for (std::int64_t i = 1; i <= failed && std::chrono::steady_clock::now() < deadline; ++i) {
        if (i == warmup + 1) {
          end_warmup(kernel);
        }
        inspect_state = i > failed - thin_ ? &inspect : nullptr;
        kernel(state_, origin_->rng);
      }
    } catch (...) {
      traced = current_error();
    }
    inspect_state = nullptr;
    return traced.ends_with(flaw) ? traced : flaw;
  }

  template <class Visit>
  void for_each_recorder([[maybe_unused]] Visit visit) {
    std::apply([&](auto&... recorders) { (visit(recorders), ...); }, recorders_);
  }

  template <class Visit>
  void for_each_track(Visit visit) {
    for_each_recorder([&]<class R>([[maybe_unused]] R& recorder) {
      if constexpr (is_track<R>) {
        visit(recorder);
      }
    });
  }

  void notify(DrawPosition position) {
    for_each_recorder([&]<class R>([[maybe_unused]] R& recorder) {
      if constexpr (!is_track<R>) {
        (*recorder.callable)(std::as_const(state_), position);
      }
    });
  }

  void record(double* out) {
    double* end = out;
    for_each_track([&](auto& track) { end = track.copy(tracked_value(track.getter, state_), end); });
    // A sum is NaN if a term is, and is quicker than a search.
    if (std::isnan(std::reduce(out, end))) {
      refuse_nan(out, width_);
    }
  }

  K kernel_;
  S state_;
  Engine rng_;
  std::tuple<Recorders...> recorders_;
  std::optional<Origin> origin_;
  int number_;
  std::int64_t shortest_warmup_;
  std::int64_t thin_;
  std::int64_t width_ = 0;
};

}  // namespace hybridscan::detail
