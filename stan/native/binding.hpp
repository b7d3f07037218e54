// Gives the C++ filter to the code that stanc generates, as one node of Stan's gradient tape.
#ifndef BESA_NATIVE_BINDING_HPP
#define BESA_NATIVE_BINDING_HPP

#include <stan/model/model_header.hpp>

#include "filter.hpp"

namespace besa {

template <bool DRIFTS, bool EFFORTS>
double run_filter(const FilterData& data, const FilterParameters& p, bool shaped,
                  FilterParameters* d) {
  thread_local Filter<DRIFTS, EFFORTS> filter;  // keeps its buffers
  return filter(data, p, shaped, d);
}

template <typename... Vectors>
auto filter_of_vectors(const FilterData& data, const Vectors&... vectors) {
  using Scalar = stan::return_type_t<Vectors...>;
  constexpr bool differentiate = stan::is_var<Scalar>::value;
  enum { OFFSET, VARIANCE, COST, STOCK_LAW, GROWTH, DRIFT, EFFORT };
  const std::array<Eigen::Index, 7> sizes{vectors.size()...};
  const auto count = (vectors.size() + ...);
  const auto split = [&](double* flat) {
    std::array<double*, 7> at;
    for (int k = 0; k < 7; flat += sizes[k++]) at[k] = sizes[k] ? flat : nullptr;
    return FilterParameters{at[0], at[1], at[2], at[3], at[4], at[5], at[6]};
  };

  // Stan frees its arena after each gradient, but not after a plain value.
  using Flat = std::conditional_t<differentiate, stan::arena_t<Eigen::Matrix<Scalar, -1, 1>>,
                                  Eigen::VectorXd>;
  using Values = std::conditional_t<differentiate, stan::arena_t<Eigen::VectorXd>, Eigen::VectorXd>;
  Flat flat(count);
  Eigen::Index filled = 0;
  ((flat.segment(filled, vectors.size()) = vectors.template cast<Scalar>(),
    filled += vectors.size()),
   ...);
  Values values(count), slopes(count);
  for (Eigen::Index k = 0; k < count; ++k) {
    values[k] = stan::math::value_of(flat[k]);
    slopes[k] = 0;
  }
  auto d = split(slopes.data());
  const auto run = sizes[DRIFT] ? (sizes[EFFORT] ? run_filter<true, true> : run_filter<true, false>)
                   : sizes[EFFORT] ? run_filter<false, true>
                                   : run_filter<false, false>;
  const double result = run(data, split(values.data()), sizes[GROWTH] > 1,
                            differentiate ? &d : nullptr);
  if constexpr (differentiate) {
    return stan::math::make_callback_var(result, [flat, slopes](auto& node) mutable {
      for (Eigen::Index k = 0; k < flat.size(); ++k) flat[k].adj() += node.adj() * slopes[k];
    });
  } else {
    return result;
  }
}

}  // namespace besa

template <typename Design, typename Yearly, typename A, typename B, typename C, typename D,
          typename E, typename F, typename G>
auto filter_log_likelihood(const Design& design, const std::vector<int>& source,
                           const std::vector<int>& walk, const std::vector<int>& last_reading,
                           const Yearly& yearly, const A& source_offset, const B& source_variance,
                           const C& cost, const D& stock_law, const E& growth, const F& drift,
                           const G& effort, std::ostream*) {
  return besa::filter_of_vectors({design, yearly, source, walk, last_reading}, source_offset,
                                 source_variance, cost, stock_law, growth, drift, effort);
}

#endif
