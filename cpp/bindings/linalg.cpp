// Eigen's products and decompositions. They run on the calling thread, so their rounding is always the same.
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

#include "binding.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;
using Dense = Eigen::MatrixXd;
using Strided = py::array_t<double, py::array::forcecast>;

Eigen::Map<const Dense> as_dense(const Array<double>& array) {
  require(array.ndim() == 2, "a matrix has two axes");
  return {array.data(), array.shape(0), array.shape(1)};
}

Dense as_square(const Array<double>& array) {
  require(array.ndim() == 2 && array.shape(0) == array.shape(1) && array.size() > 0, "it must be square");
  return as_dense(array);
}

Array<double> from_dense(const Dense& matrix) {
  return Array<double>({matrix.rows(), matrix.cols()}, matrix.data());
}

Array<double> from_vector(const Eigen::VectorXd& vector) {
  return Array<double>(vector.size(), vector.data());
}

// One matrix of a (count, rows, columns) stack, whose rows or columns are contiguous.
class Stack {
 public:
  explicit Stack(const Strided& array) : data_(array.data()) {
    require(array.ndim() == 3, "a stack has three axes");
    constexpr Index kBytes = sizeof(double);
    rows = array.shape(1);
    columns = array.shape(2);
    next_ = array.strides(0) / kBytes;
    by_columns_ = array.strides(1) == kBytes;
    stride_ = array.strides(by_columns_ ? 2 : 1) / kBytes;
    require(by_columns_ || array.strides(2) == kBytes, "rows or columns must be contiguous");
  }

  template <class Use>
  void visit(Index k, const Use& use) const {
    using View = Eigen::Map<const Dense, 0, Eigen::OuterStride<>>;
    if (by_columns_) {
      use(View(data_ + (k * next_), rows, columns, Eigen::OuterStride<>(stride_)));
    } else {
      use(View(data_ + (k * next_), columns, rows, Eigen::OuterStride<>(stride_)).transpose());
    }
  }

  Index rows = 0, columns = 0;

 private:
  const double* data_;
  Index next_ = 0, stride_ = 0;
  bool by_columns_ = false;
};

// (rows, columns, count)
Array<double> products(const Strided& left, const Strided& right) {
  const Stack first(left), second(right);
  const Index count = left.shape(0);
  require(right.shape(0) == count && first.columns == second.rows, "the shapes do not match");
  Array<double> found({first.rows, second.columns, count});
  double* const data = found.mutable_data();
  const py::gil_scoped_release released;
  // A product is made in aligned memory, since the rounding of a small one follows its address.
  for (Index k = 0; k < count; ++k) {
    Eigen::Map<Dense> out(data + (k * first.rows * second.columns), first.rows, second.columns);
    first.visit(k, [&](const auto& a) { second.visit(k, [&](const auto& b) { out = Dense(a * b); }); });
  }
  return found;
}

// The problems run along the last axis.
Array<double> solutions(const Array<double>& matrices, const Array<double>& rights) {
  require(matrices.ndim() == 3 && rights.ndim() == 3, "a stack has three axes");
  const Index size = rights.shape(0), columns = rights.shape(1), count = rights.shape(2);
  require(matrices.shape(0) == size && matrices.shape(1) == size && matrices.shape(2) == count,
          "the shapes do not match");
  Array<double> found({size, columns, count});
  Eigen::PartialPivLU<Dense> factors(size);
  Dense right, solution;
  for (Index k = 0; k < count && found.size() > 0; ++k) {
    factors.compute(Eigen::Map<const Dense>(matrices.data(0, 0, k), size, size));
    right = Eigen::Map<const Dense>(rights.data(0, 0, k), size, columns);
    solution = factors.solve(right);
    std::copy_n(solution.data(), solution.size(), found.mutable_data(0, 0, k));
  }
  return found;
}

Array<double> cholesky(const Array<double>& matrix) {
  const Eigen::LLT<Dense> factors(as_square(matrix));
  require(factors.info() == Eigen::Success, "the matrix is not positive definite");
  return from_dense(factors.matrixL());
}

Array<double> orthonormal(const Array<double>& columns) {
  const Eigen::HouseholderQR<Dense> factors{Dense(as_dense(columns))};
  Dense basis = Dense::Identity(factors.rows(), std::min(factors.rows(), factors.cols()));
  basis.applyOnTheLeft(factors.householderQ());
  return from_dense(basis);
}

py::tuple eigenpairs(const Array<double>& matrix) {
  const Eigen::SelfAdjointEigenSolver<Dense> found(as_square(matrix));
  return py::make_tuple(from_vector(found.eigenvalues()), from_dense(found.eigenvectors()));
}

// The diagonal and the subdiagonal of Qᵀ A Q, and Q.
py::tuple tridiagonal(const Array<double>& matrix) {
  const Eigen::Tridiagonalization<Dense> found(as_square(matrix));
  return py::make_tuple(from_vector(found.diagonal()), from_vector(found.subDiagonal()),
                        from_dense(found.matrixQ()));
}

void bind(py::module_& module) {
  // The blocks of a product, and so its rounding, would otherwise follow each processor's caches.
  Eigen::setCpuCacheSizes(32 << 10, 512 << 10, 8 << 20);
  module.def("products", &products, "left"_a, "right"_a);
  module.def("solutions", &solutions, "matrices"_a, "rights"_a);
  module.def("cholesky", &cholesky, "matrix"_a);
  module.def("orthonormal", &orthonormal, "columns"_a);
  module.def("eigenpairs", &eigenpairs, "matrix"_a);
  module.def("tridiagonal", &tridiagonal, "matrix"_a);
}

const Submodule kLinalg("linalg", bind);

}  // namespace
}  // namespace pybasic::bindings
