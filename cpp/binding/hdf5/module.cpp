// A module of its own, so that only those who read HDF5 files load libhdf5 and all that it needs.

#include <SWI-Stream.h>
// This one must follow.
#include <SWI-Prolog.h>
#include <hdf5.h>

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

/// Prolog says which file could not be used.
struct Failure {};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Failure();
  return status;
}

void must(bool succeeded) {
  if (!succeeded) throw Failure();
}

class Object {
 public:
  Object(hid_t id) : id_(checked(id)) {}  // NOLINT(google-explicit-constructor)
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  ~Object() { H5Idec_ref(id_); }
  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor)

 private:
  hid_t id_;
};

std::string text_of(term_t term, unsigned encoding = REP_UTF8) {
  char* text = nullptr;
  must(PL_get_chars(term, &text, CVT_ATOM | CVT_STRING | CVT_EXCEPTION | encoding));
  return text;
}

term_t argument(term_t compound, int position) {
  const term_t found = PL_new_term_ref();
  must(PL_get_arg(position, compound, found));
  return found;
}

template <class Use>
void for_each_element(term_t list, const Use& use) {
  const term_t rest = PL_copy_term_ref(list);
  const term_t element = PL_new_term_ref();
  while (PL_get_list(rest, element, rest)) use(element);
}

std::vector<hsize_t> shape_of(hid_t dataset) {
  const Object space = H5Dget_space(dataset);
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  return shape;
}

Object open_file(term_t file) {
  return H5Fopen(text_of(file, REP_MB).c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
}

/// The library is not safe in threads, and would print its errors.
template <class Body>
foreign_t guarded(const Body& body) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  try {
    body();
    return 1;
  } catch (const Failure&) {
    return 0;
  } catch (const std::exception&) {
    return PL_resource_error("memory");
  }
}

/// hdf5_datasets(+File, ?Path, -Pairs): `Path-Shape` for each array, or for the one at Path.
foreign_t list_datasets(term_t file, term_t only, term_t pairs) {
  return guarded([&] {
    const Object opened = open_file(file);
    std::vector<std::string> paths;
    const auto note = [](hid_t /*group*/, const char* path, const H5L_info_t* link, void* found) {
      if (link->type == H5L_TYPE_HARD)
        static_cast<std::vector<std::string>*>(found)->emplace_back(path);
      return herr_t{0};
    };
    if (PL_is_variable(only))
      checked(H5Lvisit(opened, H5_INDEX_NAME, H5_ITER_INC, note, &paths));
    else if (H5Lexists(opened, text_of(only).c_str(), H5P_DEFAULT) > 0)
      paths.push_back(text_of(only));
    const term_t rest = PL_copy_term_ref(pairs);
    const term_t pair = PL_new_term_ref();
    for (const std::string& path : paths) {
      const Object object = H5Oopen(opened, path.c_str(), H5P_DEFAULT);
      if (H5Iget_type(object) != H5I_DATASET) continue;
      const term_t shape = PL_new_term_ref();
      const term_t extent = PL_new_term_ref();
      must(PL_unify_list(rest, pair, rest) &&
           PL_unify_term(pair, PL_FUNCTOR_CHARS, "-", 2, PL_UTF8_CHARS, path.c_str(), PL_TERM,
                         shape));
      for (const hsize_t size : shape_of(object))
        must(PL_unify_list(shape, extent, shape) && PL_unify_uint64(extent, size));
      must(PL_unify_nil(shape));
    }
    must(PL_unify_nil(rest));
  });
}

/// hdf5_copy(+File, +Path, +Bytes, +Stream): writes the array as little-endian floats of that size.
foreign_t copy_dataset(term_t file, term_t path, term_t bytes, term_t stream) {
  return guarded([&] {
    constexpr hsize_t kPieceBytes = 1 << 24;
    const Object opened = open_file(file);
    const Object dataset = H5Dopen2(opened, text_of(path).c_str(), H5P_DEFAULT);
    int width = 0;
    must(PL_get_integer(bytes, &width) && (width == 4 || width == 8));
    const std::vector<hsize_t> shape = shape_of(dataset);
    hsize_t row_bytes = width;
    for (std::size_t axis = 1; axis < shape.size(); ++axis)
      must(!__builtin_mul_overflow(row_bytes, shape[axis], &row_bytes) && row_bytes > 0);
    const hsize_t rows = shape.empty() ? 1 : shape[0];
    const hsize_t step = std::max<hsize_t>(1, kPieceBytes / row_bytes);
    std::vector<char> piece(std::min(rows, step) * row_bytes);
    for (hsize_t first = 0; first < rows; first += step) {
      const hsize_t count = std::min(step, rows - first);
      const Object stored = H5Dget_space(dataset);
      std::vector<hsize_t> start(shape.size());
      std::vector<hsize_t> extents = shape;
      if (!shape.empty()) {
        start[0] = first;
        extents[0] = count;
        checked(H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                                    nullptr));
      }
      const Object held = H5Screate_simple(static_cast<int>(shape.size()), extents.data(), nullptr);
      checked(H5Dread(dataset, width == 4 ? H5T_IEEE_F32LE : H5T_IEEE_F64LE, held, stored,
                      H5P_DEFAULT, piece.data()));
      IOSTREAM* out = nullptr;
      must(PL_get_stream(stream, &out, SIO_OUTPUT));
      Sfwrite(piece.data(), 1, count * row_bytes, out);
      must(PL_release_stream(out));
    }
  });
}

void write_names(hid_t dataset, const std::string& attribute, term_t list) {
  std::vector<std::string> names;
  for_each_element(list, [&](term_t name) { names.push_back(text_of(name)); });
  std::vector<const char*> texts(names.size());
  std::transform(names.begin(), names.end(), texts.begin(),
                 [](const std::string& name) { return name.c_str(); });
  const Object type = H5Tcopy(H5T_C_S1);
  checked(H5Tset_size(type, H5T_VARIABLE));
  const hsize_t count = texts.size();
  const Object space = H5Screate_simple(1, &count, nullptr);
  const Object made = H5Acreate2(dataset, attribute.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT);
  if (count > 0) checked(H5Awrite(made, type, static_cast<const void*>(texts.data())));
}

/// hdf5_write(+File, +Datasets): each is `dataset(Path, Type, Shape, Numbers, Attributes)`. Type is
/// `integer` or `float`, and Attributes holds `Name-Texts`.
foreign_t write_file(term_t file, term_t datasets) {
  return guarded([&] {
    const Object made =
        H5Fcreate(text_of(file, REP_MB).c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const Object with_groups = H5Pcreate(H5P_LINK_CREATE);
    checked(H5Pset_create_intermediate_group(with_groups, 1));
    for_each_element(datasets, [&](term_t one) {
      std::vector<hsize_t> shape;
      for_each_element(argument(one, 3), [&](term_t extent) {
        std::int64_t size = 0;
        must(PL_get_int64_ex(extent, &size));
        shape.push_back(size);
      });
      std::vector<double> numbers;
      for_each_element(argument(one, 4), [&](term_t number) {
        must(PL_get_float_ex(number, &numbers.emplace_back()));
      });
      const Object space = H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr);
      must(H5Sget_simple_extent_npoints(space) == static_cast<hssize_t>(numbers.size()));
      const hid_t type = text_of(argument(one, 2)) == "integer" ? H5T_STD_I64LE : H5T_IEEE_F32LE;
      const Object dataset = H5Dcreate2(made, text_of(argument(one, 1)).c_str(), type, space,
                                        with_groups, H5P_DEFAULT, H5P_DEFAULT);
      if (!numbers.empty())
        checked(
            H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()));
      for_each_element(argument(one, 5), [&](term_t pair) {
        write_names(dataset, text_of(argument(pair, 1)), argument(pair, 2));
      });
    });
    checked(H5Fflush(made, H5F_SCOPE_GLOBAL));
  });
}

template <class Function>
void define(const char* name, int arity, Function* function) {
  PL_register_foreign_in_module("tprism_hdf5", name, arity,
                                reinterpret_cast<pl_function_t>(function), 0);
}

}  // namespace

extern "C" __attribute__((visibility("default"))) install_t install_tprism_hdf5() {
  define("hdf5_datasets", 3, list_datasets);
  define("hdf5_copy", 4, copy_dataset);
  define("hdf5_write", 2, write_file);
}
