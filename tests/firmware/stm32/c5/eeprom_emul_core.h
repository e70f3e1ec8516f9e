/* A project for the STM32C5 is known by this file of ST's. */
