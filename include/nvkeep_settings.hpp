/* nvkeep's save and load for any trivially copyable type, for C++11.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * The bytes of the object are stored as they are. So store no pointers, add members only at the end,
 * and put none where an earlier version had padding.
 */
#ifndef NVKEEP_SETTINGS_HPP
#define NVKEEP_SETTINGS_HPP

#include <type_traits>

#include "nvkeep.h"

namespace nvkeep {

/** The bytes that are saved of a T. It stops the build for a type that cannot be saved. */
template <typename T>
constexpr uint32_t saved_size()
{
    static_assert(std::is_trivially_copyable<T>::value, "the type must be trivially copyable");
    static_assert(!std::is_pointer<T>::value, "pass the object, not its address");
    static_assert(sizeof(T) <= 16384, "the type must have at most 16,384 bytes");
    return sizeof(T);
}

/** How many consecutive addresses a T takes. */
template <typename T>
constexpr uint16_t saved_addresses()
{
    return static_cast<uint16_t>(1 + (saved_size<T>() + 3) / 4);
}

/** See nvk_ee_save. */
template <typename T>
nvk_status save(uint16_t first, const T &object)
{
    return nvk_ee_save(first, &object, saved_size<T>());
}

/** See nvk_ee_load. Members that were not saved keep their values. */
template <typename T>
nvk_status load(uint16_t first, T &object)
{
    return nvk_ee_load(first, &object, saved_size<T>());
}

/** See nvk_ring_save. */
template <typename T>
nvk_status save(nvk_ring &ring, uint16_t first, const T &object)
{
    return nvk_ring_save(&ring, first, &object, saved_size<T>());
}

/** See nvk_ring_load. Members that were not saved keep their values. */
template <typename T>
nvk_status load(nvk_ring &ring, uint16_t first, T &object)
{
    return nvk_ring_load(&ring, first, &object, saved_size<T>());
}

} // namespace nvkeep

#endif
