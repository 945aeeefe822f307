#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/chains/detail/warmup_window.hpp>
#include <hybridscan/chains/options.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/detail/bundle.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/detail/composite.hpp>

namespace hybridscan::detail {

/// One chain as the driver sees it. A virtual call covers many iterations, never one.
class Chain {
 public:
  virtual ~Chain() = default;

  /// Runs iterations done + 1 to `until`, and writes the kept draws at their places in `values`.
  virtual void advance(std::int64_t done, std::int64_t until, std::int64_t warmup, double* values) = 0;
  [[nodiscard]] virtual std::vector<std::string> names() = 0;
  virtual void save(Writer& out) const = 0;
  virtual void load(Reader& in) = 0;
  [[nodiscard]] virtual std::int64_t certified_steps() const = 0;

  /// Kept only under Options::shortest_warmup.
  WarmupWindow window;

 protected:
  void refuse_nan(const double* values, std::int64_t count) {
    for (std::int64_t i = 0; i < count; ++i) {
      if (std::isnan(values[i])) {
        throw std::domain_error(text(names()[static_cast<std::size_t>(i)], " is NaN"));
      }
    }
  }

  /// Call it while an exception is handled. `check_state` throws if the state that a failed step left explains it.
  [[noreturn, gnu::noinline, gnu::cold]] static void fail(int number, std::int64_t iteration, bool warming_up,
                                                          const std::function<void()>& check_state) {
    std::string cause = "an exception that is no std::exception";
    try {
      throw;
    } catch (const std::exception& error) {
      cause = error.what();
      try {
        check_state();
      } catch (const std::exception& note) {
        cause += text(" (", note.what(), ")");
      }
    } catch (...) {
      // It has no words of its own.
    }
    std::throw_with_nested(std::runtime_error(
        text("chain ", number, ", iteration ", iteration, warming_up ? " (warm-up)" : "", ": ", cause)));
  }
};

/// Aligned so that two chains never share a cache line.
template <class K, class S, class... Recorders>
class alignas(128) ChainOf final : public Chain {
 public:
  static constexpr bool storable = Storable<decltype(S::params)> && Storable<decltype(S::latent)>;

  ChainOf(K kernel, S state, const Engine& rng, int number, const Options& options, Recorders... recorders)
      : kernel_(std::move(kernel)),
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
    unkept_.resize(static_cast<std::size_t>(width_));
  }

  [[nodiscard]] std::vector<std::string> names() override {
    std::vector<std::string> all;
    for_each_track([&](const auto& track) { append(all, track.names); });
    return all;
  }

  void advance(std::int64_t done, std::int64_t until, std::int64_t warmup, double* values) override {
    std::int64_t kept = std::max<std::int64_t>(0, done - warmup) / thin_;
    std::int64_t next_kept = warmup + (kept + 1) * thin_;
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
          record(unkept_.data());  // this also stops at the first NaN
          if (shortest_warmup_ > 0) {
            window.add(unkept_, iteration, next_look(shortest_warmup_, iteration));
          }
        }
        recording = false;
      }
    } catch (...) {
      fail(number_, iteration, iteration <= warmup, [&] {
        if (!recording) {
          record(unkept_.data());
        }
      });
    }
  }

  void save([[maybe_unused]] Writer& out) const override {
    check_hooks<decltype(S::params)>();
    check_hooks<decltype(S::latent)>();
    if constexpr (storable) {
      out(rng_, state_.params, state_.latent);
      detail::save(kernel_, out);
    }
    if (shortest_warmup_ > 0) {
      out(window);
    }
  }

  void load([[maybe_unused]] Reader& in) override {
    if constexpr (storable) {
      in(rng_, state_.params, state_.latent);
      detail::load(kernel_, in);
    }
    if (shortest_warmup_ > 0) {
      in(window);
    }
  }

  [[nodiscard]] std::int64_t certified_steps() const override { return detail::certified_steps(kernel_); }

 private:
  template <class Visit>
  void for_each_track(Visit visit) {
    recorders_.for_each([&]<class R>([[maybe_unused]] R& recorder) {
      if constexpr (is_track<R>) {
        visit(recorder);
      }
    });
  }

  void notify(DrawPosition position) {
    recorders_.for_each([&]<class R>([[maybe_unused]] R& recorder) {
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
  Bundle<Recorders...> recorders_;
  int number_;
  std::int64_t shortest_warmup_;
  std::int64_t thin_;
  std::int64_t width_ = 0;
  std::vector<double> unkept_;
};

}  // namespace hybridscan::detail
