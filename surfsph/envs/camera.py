class Camera: pass
