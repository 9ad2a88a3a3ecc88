// Package deployed tests what needs more than Go: the image and the Compose file
// under Docker, and the console in Chromium. Its tests have the build tag
// "deployed", and run the binary that make build has left in bin/.
package deployed
