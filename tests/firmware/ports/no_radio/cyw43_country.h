/* The SDK's header includes this one of the driver's too. */
